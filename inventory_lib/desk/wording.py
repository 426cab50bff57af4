"""Reword a message of the library for the desk, which has no flags, commands, paths or code names.

A message is read once from left to right, so what is put in is never reworded again. What it quotes from the user,
and the name of a user's file with its row and cell, stay as they are.
"""

import re
from collections.abc import Collection
from contextlib import suppress
from fnmatch import fnmatchcase
from functools import cached_property
from typing import NamedTuple

from inventory_lib.desk.workspace_names import WorkspaceNames, names_in
from inventory_lib.errors import InputError, listing
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.series import Figure
from inventory_lib.reporting.wording import with_subscripts
from inventory_lib.review.checks.titles import within_sentence


class Control(NamedTuple):
    """What stands for a flag at the desk: the label of a control, and where that is."""

    label: str
    place: str


_HOW_TO_READ = "Figures, “How to read a file”"
_DROP_ZONE = "the drop zone under Figures"

# In the next two tables, None is for what only a terminal can do.
FLAGS: dict[str, Control | str | None] = {
    "--decimal": Control("Decimal mark", _HOW_TO_READ),
    "--encoding": Control("Code page", _HOW_TO_READ),
    "--activity-unit": Control("CRT activity unit", _HOW_TO_READ),
    "--unit": Control("Census unit", _HOW_TO_READ),
    "--provisional": Control("Provisional census years", _HOW_TO_READ),
    "--year": Control("Year", ""),
    "--by": Control("Fill by", ""),
    "--name": Control("Series", ""),
    "--reference": Control("Reference", ""),
    "--method": Control("Method", "Factors"),
    "--citation": Control("Citation", ""),
    "--uncertainty": Control("Uncertainty", ""),
    "--from": Control("First year", ""),
    "--status": Control("Status", ""),
    "--territory": Control("Territory", ""),
    "--area": Control("Country code", ""),
    "--codes": _DROP_ZONE,
    "--take-over": "“Take over”",
    "--write": "“Accept”",
    **dict.fromkeys(["--activity", "--crop-areas", "--workspace", "--option"]),
    **dict.fromkeys(["--out", "--report", "--chapter", "--years", "--manure"]),
}
COMMANDS: dict[str, str | None] = {
    "import": _DROP_ZONE,
    "template": "“Entry template” under Figures",
    "export table": "“Download all figures” under Figures",
    "estimate": "“Estimate” under Figures",
    "fill": "“Fill gaps” under Figures",
    "factor": "the Factors tab",
    "method": "“Method” under Factors",
    "check": "the Checks tab",
    "explain": "the Trace tab",
    "compare": "the Changes tab",
    "note": "the Notes tab",
    "report": "the Report tab",
    "history": "the History tab",
    "undo": "“Undo” under History",
    "upgrade": "“Show the corrections” under Year",
    "register explain": "“Explain” under Checks",
    "register actions": "the action list under Checks",
    "register close": "“Close the action” under Checks",
    "register submit": "“Submit” under Sign-off",
    "register reason": "the Sign-off tab",
    "register report": "“Make its report” under Sign-off",
    **dict.fromkeys(["init", "lab", "calculate", "uncertainty", "register log"]),
}
# What the files and folders of a workspace hold. The first pattern that fits is used.
PATHS = {
    "data": "the figures",
    "data/activity.*": "the figures",
    "data/crop_areas.*": "the crop areas",
    "data/animal_numbers.*": "the animal numbers",
    "data/harvests*": "the harvests",
    "data/own_rates*": "the own rates",
    "data/reported.*": "the reported emissions",
    "data/reported_manure.*": "the reported totals of manure management",
    "data/replaced*": "the kept copies",
    "data/reference*": "the reference data",
    "data/studies*": "the data of the studies",
    "parameters": "the parameters",
    "parameters/methods*": "the method",
    "parameters/options*": "the method's options",
    "parameters/uncertainty*": "the uncertainties",
    "parameters/schemes*": "the reporting lines",
    "parameters/review*": "the limits of the checks",
    "parameters/settings.yaml": "the settings",
    "parameters/gwp.yaml": "the global warming potentials",
    "parameters/variables.*": "the list of variables",
    "parameters/references.*": "the list of references",
    "parameters/crops.*": "the list of crops",
    "parameters/crop_names.*": "the list of crop names",
    "parameters/animal_names.*": "the list of animal names",
    "parameters/chain/animals.*": "the list of animals",
    "parameters/chain/crops.*": "the list of harvested crops",
    "parameters/chain/systems.*": "the list of manure systems",
    "parameters/chain*": "the defaults for animals and crops",
    "notebooks*": "the chapters",
    "text*": "the report's own text",
    "report": "the report",
    "register.sqlite": "the register",
}
# Of these, the ones that the desk can change in full. A remedy that names any other needs JupyterLab.
_AT_THE_DESK = re.compile(r"data(/(?!reference|studies).*)?|text.*|report.*")
_ASKS_FOR_CHANGE = re.compile(r"(?i)\b(add|correct|edit|give|name|write|delete|remove)\b(?:(?!\. ).)*$")

_FILE_ENDING = r"\.(?i:csv|tsv|txt|xls[xm]?|ods|json|xml|zip|pdf|docx?|md|ya?ml|ipynb|sqlite)\b"
_CELL = r"(?:, sheet '[^']*')?(?:, rows? \d[\d-]*)?(?:, column [A-Z]+\b)?"
# The file that a message is about, which stands first. Its name may hold spaces.
_LEADING_FILE = re.compile(rf"(?:[A-Z]:\\)?(?:(?!\. )[^:])*?{_FILE_ENDING}(?=[,:]| and on:| looks like)")
_FLAG_VALUE = r"point|comma|kg|kt|t|are|ha|head|overlap|'1000[ ]head'|\d+(?:-\d+)?|[A-Z]{3,}"
# A quoted command is known by the word before it. Any other quotation is the user's.
_PARTS = rf"""
    (?P<lead>\b(?i:run|use|see|with|from|of|or|which|under|by)\ )['`]inventory\ (?P<command>[^'`]+)['`]
  | (?P<suggestion>Did\ you\ mean\ ')(?P<suggested>\w+)(?=')
  | (?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|“[^”]*”)(?!\w) | \bhttps?://\S+
  | \bedit\ \S+(?:\ or\ \S+)?\ in\ JupyterLab
  | (?P<verb>\b[Aa]dd\ )?(?<![\w-])(?P<flag>--[a-z][a-z-]*)(?![\w-]|\.\w)(?:\ (?P<value>{_FLAG_VALUE})(?!\w))?
  | (?<![\w/.-])(?P<path>(?:data|parameters|notebooks|text|report)/(?:[\w/.-]*[\w/])?|register\.sqlite)
  | (?P<at>\bat\ )?(?P<place>(?<![^\s(])[^\s(]+?{_FILE_ENDING}{_CELL.replace(" ", "[ ]")})
  | (?<![\w./-])(?P<code>[a-z][a-z0-9]*(?:_[a-z0-9]+)+)(?![\w/-]|\.\w)
"""
_QUOTATION = re.compile(r"""(?<!\w)('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")(?!\w)""")
# Marks what only a terminal can do, until it is known whether the message has another remedy.
_TERMINAL = "\ue000"
_OTHER_WAY_IN_TERMINAL = re.compile(rf", or [^,.'\"]*{_TERMINAL}(?:'[^']*'|[^,.])*(?=\.(?: |$))")


def command_key(command: str) -> str | None:
    """Return the key of `COMMANDS` for what follows 'inventory' in a command, or None if there is none."""
    words = command.split()
    return next((key for key in (" ".join(words[:2]), words[0]) if key in COMMANDS), None)


def what_it_holds(path: str) -> str | None:
    """Say what a file or folder of a workspace holds, such as 'the figures'. None if it is not in `PATHS`."""
    return next((words for pattern, words in PATHS.items() if fnmatchcase(path.rstrip("/"), pattern)), None)


class _Line:
    """One line of a message, while it is reworded."""

    def __init__(self, text: str, workspace: Workspace, uploads: Collection[str]) -> None:
        self._workspace = workspace
        self._original = text
        # The sentences that follow the message: where a control is, and what the desk cannot do.
        self._closing: list[str] = []
        root = re.escape(str(workspace.root))
        text = re.sub(rf"{root}[/\\](data|parameters)(?=[:,. ])", r"\1/", text)
        text = re.sub(rf"{root}[/\\](\S+)", lambda match: match[1].replace("\\", "/"), text)
        self._text = re.sub(rf"{root}(?![\w-])", "This workspace", text)

        leading = _LEADING_FILE.match(self._text)
        self._file = leading[0] if leading else ""
        self._users_files = set(uploads)
        self._file_to_edit = "" if self._file in uploads else self._broken_file()
        if " " in self._file and "/" not in self._file:
            self._users_files.add(self._file)

    @cached_property
    def _names(self) -> WorkspaceNames:
        return names_in(self._workspace)

    def _broken_file(self) -> str:
        """Return the path of the workspace's file that this line finds fault with, or "" if it is about none."""
        if not self._file or not self._text.removeprefix(self._file).startswith((",", ":")):
            return ""
        # A table may also be an upload with the same name. It is the workspace's if reading that gives this fault.
        if self._file.endswith((".yaml", ".yml")) or self._original in self._names.faults:
            return listing(self._names.paths_of(self._file))
        return ""

    def reworded(self) -> str:
        """Return the line in the desk's words."""
        own = "".join(f"{re.escape(name)}|" for name in sorted(self._users_files, key=len, reverse=True))
        text = re.sub(own + _PARTS, self._part, self._text, flags=re.VERBOSE).removeprefix(": ")
        text = _OTHER_WAY_IN_TERMINAL.sub("", text)
        if _TERMINAL in text:
            self._closing.append("The desk cannot do this: use a terminal in JupyterLab.")
        if self._file_to_edit:
            self._closing.append(f"The desk cannot mend this file: edit {self._file_to_edit} in JupyterLab.")
        elif re.search(r"unknown variable ['\"]", text):
            self._closing.append(
                "If it is a new variable, the desk cannot add it: edit parameters/variables.csv in JupyterLab."
            )
        if text[:12] != self._text[:12] and not (self._file and text.startswith(self._file)):
            text = text[:1].upper() + text[1:]
        closing = [sentence for sentence in dict.fromkeys(self._closing) if sentence not in text]
        return " ".join([text.replace(_TERMINAL, ""), *closing])

    def _part(self, match: re.Match[str]) -> str:
        """Reword one match of `_PARTS`."""
        if match["command"]:
            return self._command(match)
        if match["flag"]:
            return self._flag(match)
        # Whoever must edit a file needs its names as they stand in it.
        if self._file_to_edit:
            return match[0]
        if match["path"]:
            return self._path(match)
        if match["place"]:
            return self._place(match)
        if match["suggested"] and match["suggested"] in self._names.variables:
            return match["suggestion"] + self._names.variables[match["suggested"]]
        if match["code"] and (label := self._names.label(match["code"])):
            starts_sentence = self._text[: match.start()].endswith((". ", "? "))
            return with_subscripts(label if starts_sentence else within_sentence(label))
        return match[0]

    def _command(self, match: re.Match[str]) -> str:
        key = command_key(match["command"])
        if key is None:
            return match[0]
        lead = {"run ": "use ", "Run ": "Use "}.get(match["lead"], match["lead"])
        place = COMMANDS[key]
        return lead + place if place else match[0].replace(" ", f" {_TERMINAL}", 1)

    def _flag(self, match: re.Match[str]) -> str:
        if match["flag"] not in FLAGS:
            return match[0]
        control, verb, value = FLAGS[match["flag"]], match["verb"] or "", (match["value"] or "").strip("'")
        if control is None:
            return _TERMINAL + match[0]
        if isinstance(control, str):
            return {"add ": "use ", "Add ": "Use "}.get(verb, "") + control
        if control.place and match.start():
            self._closing.append(f"“{control.label}” is under {control.place}.")
        setting = f"{control.label}: {value}" if value and not value.isupper() else control.label
        return {"add ": "set ", "Add ": "Set "}.get(verb, "") + f"“{setting}”"

    def _path(self, match: re.Match[str]) -> str:
        path = match["path"]
        words = what_it_holds(path)
        # A conflict copy must be found by its name, and so must its original.
        if not words or "conflict cop" in self._text:
            return path
        if self._text.startswith("data/: "):
            return "" if match.start() == 0 else words
        if not _AT_THE_DESK.fullmatch(path.rstrip("/")) and _ASKS_FOR_CHANGE.search(
            self._text[: match.start()]
        ):
            self._closing.append(f"The desk cannot do this: edit {path} in JupyterLab.")
        return words

    def _is_named(self, figure: Figure) -> bool:
        """Whether the line gives a figure's variable and year, outside what it quotes and the places that it names."""
        text = re.sub(r"\brows? \d+", "", _QUOTATION.sub("", self._text))
        return all(re.search(rf"\b{re.escape(str(word))}\b", text) for word in (figure.variable, figure.year))

    def _place(self, match: re.Match[str]) -> str:
        """Name a stored figure by its label and year. An upload can have the same name, so the line must agree."""
        place = match["place"]
        is_leading = match.start() == 0 and self._text[match.end() :].startswith(": ")
        if not place.startswith(tuple(self._names.tables)):
            return match[0]
        if place in self._names.tables:
            is_about_gap = re.match(r": \w+ is missing for \d", self._text[match.end() :])
            return "" if is_leading and is_about_gap else match[0]
        figure = self._names.figures.get(place)
        if not figure or not self._is_named(figure):
            return match[0]
        if is_leading:
            return ""
        label = with_subscripts(self._names.label(figure.variable) or figure.variable)
        return f"in {figure.year}" if match["at"] else f"{within_sentence(label)} in {figure.year}"


def in_desk_words(text: str, workspace: Workspace, *, uploads: Collection[str] = ()) -> str:
    """Return a message of the library as the desk shows it. It may have several lines.

    `uploads` has the names of the files that the user has just brought in, if any. They stay as they are wherever
    they stand, even if the workspace has a file of the same name.
    """
    lines = []
    # The desk's heading names the method, by its title.
    with suppress(InputError):
        text = re.sub(rf"\b([Tt]he method) {re.escape(workspace.method)}(?: \+ [\w-]+)*(?= )", r"\1", text)
    for line in text.split("\n"):
        words = line.lstrip()
        lines.append(line.removesuffix(words) + _Line(words, workspace, uploads).reworded())
    return "\n".join(lines)
