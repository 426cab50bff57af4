"""The cell comments of an xlsx file: Excel's classic notes and its threaded comments."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

from inventory_lib.errors import InputError
from inventory_lib.files.reading.sheet import Sheet, read_bytes
from inventory_lib.files.reading.workbooks import read_workbook
from inventory_lib.review.people import UNKNOWN

# What programs write where they have no name, or were told to remove it.
_NOBODY = {"", "author", "auteur", "none", "unknown author", "onbekende auteur", "microsoft office user"}
# The author of the classic note that Excel adds to each threaded comment, for older programs.
_STAND_IN = "tc="


@dataclass(frozen=True)
class Remark:
    text: str
    author: str
    # Only a threaded comment has these.
    id: str = ""
    date: str = ""


@dataclass(frozen=True)
class Comment:
    sheet: str
    cell: str
    remark: Remark
    replies: tuple[Remark, ...] = ()
    done: bool = False


def _xml(archive: zipfile.ZipFile, part: str) -> Element:
    from defusedxml.ElementTree import fromstring

    return fromstring(archive.read(part))


def _links(archive: zipfile.ZipFile, part: str, kind: str) -> dict[str, str]:
    """The parts of one kind that `part` refers to, by the id of the link."""
    folder, name = posixpath.split(part)
    if (links := posixpath.join(folder, "_rels", f"{name}.rels")) not in archive.namelist():
        return {}
    return {
        each.attrib["Id"]: posixpath.normpath(posixpath.join("/", folder, each.attrib["Target"])).lstrip("/")
        for each in _xml(archive, links)
        if each.attrib["Type"].casefold().endswith(f"/{kind}".casefold())
    }


def _text(text: str) -> str:
    text = re.sub(r"_x(00[0-9A-Fa-f]{2})_", lambda match: chr(int(match[1], 16)), text)
    return text.replace("\r\n", "\n").strip()


def _name(name: str) -> str:
    return UNKNOWN if name.strip().casefold() in _NOBODY else name.strip()


def _threaded(sheet: str, root: Element, people: dict[str, str]) -> Iterator[Comment]:
    def remark(each: Element) -> Remark:
        author = _name(people.get(each.get("personId", "").upper(), ""))
        text = _text(each.findtext("{*}text", ""))
        return Remark(text, author, each.get("id", "").upper(), each.get("dT", "")[:10])

    every = root.findall("{*}threadedComment")
    heads = {each.get("id", "") for each in every if not each.get("parentId")}
    for head in every:
        if head.get("parentId") not in heads:
            replies = tuple(remark(each) for each in every if each.get("parentId") == head.get("id", ""))
            yield Comment(
                sheet, head.get("ref", ""), remark(head), replies, head.get("done") in ("1", "true")
            )


def _classic(sheet: str, root: Element) -> Iterator[Comment]:
    authors = {str(at): each.text or "" for at, each in enumerate(root.findall("{*}authors/{*}author"))}
    for each in root.findall("{*}commentList/{*}comment"):
        runs = [*each.findall("{*}text/{*}t"), *each.findall("{*}text/{*}r/{*}t")]
        text, author = (
            _text("".join(run.text or "" for run in runs)),
            authors.get(each.get("authorId", ""), ""),
        )
        if author.startswith(_STAND_IN):
            # After a notice come the comment and its replies, each indented under a heading, without names.
            first, *rest = [_text(part) for part in re.split(r"\n\w+ ?:\n(?: {4}|\t)", text)[1:]] or [text]
            remark = Remark(first, UNKNOWN, author.removeprefix(_STAND_IN).upper())
            yield Comment(sheet, each.get("ref", ""), remark, tuple(Remark(part, UNKNOWN) for part in rest))
        else:
            text = text.removeprefix(f"{author}:").strip() if author else text
            yield Comment(sheet, each.get("ref", ""), Remark(text, _name(author)))


def _comments(archive: zipfile.ZipFile) -> Iterator[Comment]:
    (book,) = _links(archive, "", "officeDocument").values()
    people = {
        each.get("id", "").upper(): each.get("displayName", "")
        for part in _links(archive, book, "person").values()
        for each in _xml(archive, part)
    }
    parts = _links(archive, book, "worksheet")
    for sheet in _xml(archive, book).findall("{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        if link not in parts:
            continue
        title = sheet.attrib["name"]
        threaded = [
            comment
            for part in _links(archive, parts[link], "threadedComment").values()
            for comment in _threaded(title, _xml(archive, part), people)
        ]
        yield from threaded
        ids, cells = {each.remark.id for each in threaded}, {each.cell for each in threaded}
        for part in _links(archive, parts[link], "comments").values():
            for each in _classic(title, _xml(archive, part)):
                if not (each.remark.id and (each.remark.id in ids or each.cell in cells)):
                    yield each


def read_comments(path: Path) -> list[tuple[Comment, Sheet | None]]:
    """Each comment with the cells of its sheet. A hidden sheet has none."""
    content = read_bytes(path)
    refusal = InputError(
        f"{path.name}: not an xlsx workbook, or it is damaged or has a password. Save it from Excel as xlsx."
    )
    if not zipfile.is_zipfile(io.BytesIO(content)):
        raise refusal
    # For the reader's limits on size, before anything is unpacked here.
    read_workbook(content, path.name, lambda _: False)
    try:
        comments = list(_comments(zipfile.ZipFile(io.BytesIO(content))))
    except Exception as error:  # zipfile, zlib and the XML parser each have their own
        raise refusal from error
    titles = {each.sheet for each in comments}
    sheets = {each.name: each for each in read_workbook(content, path.name, titles.__contains__)}
    return [(each, sheets.get(f"{path.name}, sheet '{each.sheet}'")) for each in comments]
