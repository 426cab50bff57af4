"""JupyterLab, set up for the desk."""

from collections.abc import Sequence
from contextlib import chdir
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_server.services.contents.largefilemanager import AsyncLargeFileManager
from jupyterlab.labapp import LabApp

from inventory_lib.desk.serving import serve_reports
from inventory_lib.files.notebooks import joined
from inventory_lib.files.reading.sheet import MAX_BYTES
from inventory_lib.files.writing.changes import changing
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.settings import BUNDLED, DESK


def _texts(notebook: Any) -> list[str]:
    return [text for cell in notebook["cells"] if (text := joined(cell["source"]).strip())]


class Contents(AsyncLargeFileManager):
    """The desk is saved only if it was edited. Its output is of one kernel, and colleagues share the file."""

    async def save(self, model: Any, path: str = "") -> Any:
        if path.strip("/") == DESK and model.get("type") == "notebook" and await self.file_exists(path):
            stored = await self.get(path)
            if _texts(stored["content"]) == _texts(model["content"]):
                return await self.get(path, content=False)
        return await super().save(model, path)  # type: ignore[no-untyped-call]


class OwnKernel(KernelSpecManager):
    """The Python that has the library, even if the user has registered another as python3."""

    def _find_spec_directory(self, kernel_name: str) -> str | None:
        from ipykernel.kernelspec import RESOURCES

        return RESOURCES if kernel_name == "python3" else super()._find_spec_directory(kernel_name)


def open_lab(workspace: Workspace, flags: Sequence[str] = ()) -> None:
    """Returns when JupyterLab is shut down."""
    workspace.require_editable()
    if not (path := workspace.root / DESK).exists():
        with changing(workspace.root) as change:
            change.write(path, (BUNDLED / DESK).read_bytes())
    own = {
        "ServerApp.root_dir": workspace.root,
        "ServerApp.contents_manager_class": f"{__name__}.{Contents.__name__}",
        "ServerApp.kernel_spec_manager_class": f"{__name__}.{OwnKernel.__name__}",
        # A file reaches the desk in one message.
        "ServerApp.tornado_settings": {"websocket_max_message_size": 2 * MAX_BYTES},
        "LabApp.default_url": f"/lab/tree/{DESK}",
        "LabApp.news_url": "None",
    }
    given = {flag.lstrip("-").partition("=")[0] for flag in flags}
    usual = [f"--{name}={value}" for name, value in own.items() if name not in given]
    with chdir(workspace.root):
        server = LabApp.initialize_server([*usual, *flags])
        serve_reports(server, workspace.root)
        server.start()
