"""Serve reports to the browser from JupyterLab's server, whose own /files/ refuses a page's pictures and links."""

import os
import secrets
from pathlib import Path
from typing import Any
from urllib.parse import quote

from tornado.web import HTTPError, StaticFileHandler

from inventory_lib.files.writing.report_folder import read_manifest

# The environment variables that tell a kernel at which address the reports under which folder are served.
_ADDRESS, _FOLDER = "INVENTORY_REPORTS_ADDRESS", "INVENTORY_REPORTS_FOLDER"


class ReportFiles(StaticFileHandler):
    """Serves only the files that a report's manifest lists, in a sandbox, so that a page cannot reach the server."""

    def validate_absolute_path(self, root: str, absolute_path: str) -> str | None:
        """Answer 404 unless the manifest of a report folder under `root` lists the file."""
        path = Path(absolute_path)
        folders = (folder for folder in path.parents if folder.is_relative_to(root))
        is_listed = any(
            path.relative_to(folder).as_posix() in read_manifest(folder).get("outputs", ())
            for folder in folders
        )
        if not is_listed:
            raise HTTPError(404)
        return super().validate_absolute_path(root, absolute_path)

    def compute_etag(self) -> None:
        """Send no ETag. Tornado would keep a file's first one, even after a new run has changed the file."""

    def set_extra_headers(self, path: str) -> None:
        """Forbid caching and the referrer, and put every file but a PDF in a sandbox."""
        self.set_header("Cache-Control", "no-store")
        self.set_header("Referrer-Policy", "no-referrer")
        # A browser shows no PDF in a sandbox.
        if not path.endswith(".pdf"):
            self.set_header("Content-Security-Policy", "sandbox allow-scripts allow-downloads allow-popups")


def serve_reports(server: Any, folder: Path) -> None:
    """Make a Jupyter server serve the reports under `folder`, and tell its kernels the address.

    A sandboxed page sends no cookie, so a secret in the address stands in for the login.
    """
    address = f"{server.base_url}reports/{secrets.token_hex()}/"
    server.web_app.add_handlers(".*", [(f"{address}(.*)", ReportFiles, {"path": str(folder)})])
    os.environ.update({_ADDRESS: address, _FOLDER: str(folder)})


def address_of(path: Path) -> str | None:
    """Return the address at which a report's file is served.

    It is None unless this kernel runs under 'inventory lab', started in a folder above that path.
    """
    folder = os.environ.get(_FOLDER)
    if folder and path.is_relative_to(folder):
        return os.environ[_ADDRESS] + quote(path.relative_to(folder).as_posix())
    return None
