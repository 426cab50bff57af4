"""A team's own paragraphs for the annual report: a text file for each section."""

import re
from pathlib import Path

from inventory_lib.errors import InputError, unknown
from inventory_lib.files.reading.sheet import read_bytes
from inventory_lib.files.reading.text import decode
from inventory_lib.files.writing.changes import changing
from inventory_lib.inputs.workspace import TEXT, Workspace, files_under

SECTIONS = {
    "summary": "Summary",
    "description": "Description and trend",
    "method": "Method",
    "data": "Activity data and factors",
    "uncertainty": "Uncertainty and time-series consistency",
    "quality": "QA/QC and verification",
    "recalculations": "Recalculations",
    "improvements": "Planned improvements",
}


def _files(workspace: Workspace) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for path in files_under(workspace.root / TEXT):
        # Notepad adds .txt to a name that has it already.
        section = re.sub(r"(\.txt|\.md)+$", "", path.name.lower())
        if section not in SECTIONS:
            raise InputError(
                f"{TEXT}/{path.name}: {unknown('section', section, SECTIONS)} Save it as SECTION.txt."
            )
        if found.setdefault(section, path) != path:
            raise InputError(f"{TEXT}/: {found[section].name} and {path.name} are of one section. Keep one.")
    return found


def read_paragraphs(workspace: Workspace) -> dict[str, str]:
    texts = {section: decode(read_bytes(path), path.name) for section, path in _files(workspace).items()}
    return {section: "\n".join(texts.get(section, "").splitlines()).strip() for section in SECTIONS}


def write_paragraphs(workspace: Workspace, section: str, text: str) -> None:
    workspace.require_editable()
    with changing(workspace.root) as change:
        change.write(
            _files(workspace).get(section, workspace.root / TEXT / f"{section}.txt"), f"{text.strip()}\n"
        )
