"""Recognise a file that is no table which can be read, so that the message can say what it is."""

import io
import re
import zipfile
from contextlib import suppress

from inventory_lib.errors import InputError

_SAVE = "Open it in its own program, and save the table as xlsx or CSV."
_COPY = "Copy its table into a spreadsheet, check the figures, and save that as xlsx."
_UNPACK = "Unpack it, and name the table that is in it."
# By the bytes that such a file starts with: what it is, and what to do.
_SIGNATURES = {
    rb"\s*%PDF-": ("a PDF", _COPY),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*": (
        "a picture",
        "Type its figures into a spreadsheet.",
    ),
    rb"\{\\rtf": ("a Word document (rtf)", _COPY),
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a": ("a compressed file", _UNPACK),
    rb"PAR1|ARROW1": ("a Parquet or Arrow file", _SAVE),
    rb"SQLite format 3|\x00\x01\x00\x00Standard (?:Jet|ACE)": ("a database", _SAVE),
    rb"\$FL[23]@|<stata_dta>|RDX[23]\n": ("a file of SPSS, Stata or R", _SAVE),
    rb"(?:\xef\xbb\xbf)?\s*(?i:<!doctype html|<html|<table|<\?xml|<meta|<head)": (
        "a web page or XML, whatever its name ends in",
        "Open it in Excel, and save it as xlsx.",
    ),
    rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{\s*"[^"]*"\s*:': (
        "JSON",
        "Save the table as xlsx or CSV. For StatLine's open data, use 'inventory import statline'.",
    ),
}
# The same by a member of a zip archive.
_MEMBERS = {
    r"xl/workbook\.bin": ("a binary Excel workbook (xlsb)", "Open it in Excel, and save it as xlsx."),
    r".*_E_.*All_Data.*\.csv": ("a zip archive from FAOSTAT", "Use 'inventory import faostat' for it."),
    r"word/.*": ("a Word document", _COPY),
    r"ppt/.*": ("a PowerPoint presentation", _COPY),
    r"Index/.*\.iwa": ("a file of Apple's Numbers or Pages", "Export the table to Excel, as xlsx."),
}
# And by the name of a stream in the container of Office up to 2003, which also wraps a file with a password.
_STREAMS = {
    "EncryptedPackage": ("a workbook with a password", "Save a copy without the password."),
    "WordDocument": ("a Word document", _COPY),
}


def _zip_format(content: bytes) -> tuple[str, str] | None:
    with (
        suppress(zipfile.BadZipFile, NotImplementedError, ValueError),
        zipfile.ZipFile(io.BytesIO(content)) as archive,
    ):
        members = archive.namelist()
        for pattern, found in _MEMBERS.items():
            if any(re.fullmatch(pattern, member) for member in members):
                return found
        if re.search(rb"opendocument\.(?:text|presentation)", content[:200]):
            return "a text document or presentation", _COPY
        if not {"content.xml", "_rels/.rels"} & set(members):
            return "a zip archive", _UNPACK
    return None


def _format(content: bytes) -> tuple[str, str] | None:
    if content.startswith(b"PK"):
        return _zip_format(content)
    if content.startswith(b"\xd0\xcf\x11\xe0") and "Workbook".encode("utf-16-le") not in content:
        return next((found for name, found in _STREAMS.items() if name.encode("utf-16-le") in content), None)
    return next((found for start, found in _SIGNATURES.items() if re.match(start, content[:1000])), None)


def refuse_other_format(content: bytes, name: str) -> None:
    """Raise `InputError` if the file `name` is of a known format that is not read, such as a PDF."""
    if found := _format(content):
        what, remedy = found
        raise InputError(f"{name}: this is {what}, which cannot be read as a table. {remedy}")
