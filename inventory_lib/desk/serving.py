"""A report in the browser. JupyterLab's own /files/ refuses a page's pictures and links."""

import os
import secrets
from pathlib import Path
from typing import Any
from urllib.parse import quote

from tornado.web import HTTPError, StaticFileHandler

from inventory_lib.files.writing.report_folder import read_manifest

# How a kernel learns where the reports under a folder are served.
_ADDRESS, _FOLDER = "INVENTORY_REPORTS_ADDRESS", "INVENTORY_REPORTS_FOLDER"


class ReportFiles(StaticFileHandler):
    """Only files that a report's manifest lists, and in a sandbox, so that a page cannot reach the server."""

    def validate_absolute_path(self, root: str, absolute_path: str) -> str | None:
        path = Path(absolute_path)
        folders = (each for each in path.parents if each.is_relative_to(root))
        if not any(
            path.relative_to(each).as_posix() in read_manifest(each).get("outputs", ()) for each in folders
        ):
            raise HTTPError(404)
        return super().validate_absolute_path(root, absolute_path)

    def compute_etag(self) -> None:
        """Tornado would keep the first one, also after a new run."""

    def set_extra_headers(self, path: str) -> None:
        self.set_header("Cache-Control", "no-store")
        self.set_header("Referrer-Policy", "no-referrer")
        # A browser shows no PDF in a sandbox.
        if not path.endswith(".pdf"):
            self.set_header("Content-Security-Policy", "sandbox allow-scripts allow-downloads allow-popups")


def serve_reports(server: Any, folder: Path) -> None:
    """A sandboxed page sends no cookie, so a secret in the address stands in for the login."""
    address = f"{server.base_url}reports/{secrets.token_hex()}/"
    server.web_app.add_handlers(".*", [(f"{address}(.*)", ReportFiles, {"path": str(folder)})])
    os.environ.update({_ADDRESS: address, _FOLDER: str(folder)})


def address_of(path: Path) -> str | None:
    """None unless this kernel runs under 'inventory lab', in a folder above that path."""
    if (folder := os.environ.get(_FOLDER)) and path.is_relative_to(folder):
        return os.environ[_ADDRESS] + quote(path.relative_to(folder).as_posix())
    return None
