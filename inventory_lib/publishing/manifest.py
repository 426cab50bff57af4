"""manifest.json: what a report was made from, and what it consists of."""

import platform
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from inventory_lib import __version__
from inventory_lib.files.writing.report_folder import ReportFolder, file_hashes, sealed
from inventory_lib.files.writing.single_file import sha256
from inventory_lib.inputs.inventory import names_path

DISTRIBUTION = "nitrogen-inventory"
FORMAT = 1


def package_versions() -> dict[str, str]:
    versions = {"python": platform.python_version(), DISTRIBUTION: __version__}
    with suppress(metadata.PackageNotFoundError):
        needs = [
            need for need in metadata.requires(DISTRIBUTION) or [] if not re.search(r"extra == .dev.", need)
        ]
        for name in (re.split(r"[^\w-]", need)[0] for need in needs):
            with suppress(metadata.PackageNotFoundError):
                versions[name] = metadata.version(name)
    return versions


def recorded(values: Mapping[str, Any]) -> dict[str, Any]:
    """Parameters without the folders of this machine."""
    return {k: Path(v).name if names_path(k) and v else v for k, v in values.items() if k != "workspace"}


def write_manifest(
    folder: ReportFolder, parameters: dict[str, Any], inputs: dict[str, str], **more: Any
) -> None:
    manifest = {
        "format": FORMAT,
        "kind": folder.kind,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "parameters": parameters,
        **more,
        "packages": package_versions(),
        "inputs": inputs,
        "outputs": {
            name: held for name, held in file_hashes(folder.draft).items() if name != folder.manifest
        },
    }
    (folder.draft / folder.manifest).write_bytes(sealed(manifest))


def hashes(files: dict[str, Path]) -> dict[str, str]:
    return {name: sha256(path) for name, path in files.items()}
