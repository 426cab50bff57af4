"""Decode the bytes of a file as text. If the encoding has to be guessed, a notice says how it was read."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from inventory_lib.errors import InputError, quoted
from inventory_lib.notices import notify

HEADER_SEARCH_ROWS = 200
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_OTHER_CODE_PAGES = [
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
]
# What a byte that is not valid UTF-8 becomes when it is decoded with errors="surrogateescape".
_INVALID_BYTE = re.compile("[\udc80-\udcff]")
_chosen_encoding: ContextVar[str | None] = ContextVar("encoding", default=None)


@contextmanager
def code_page(encoding: str | None) -> Iterator[None]:
    """Within a `with` block, read files that are not Unicode in this encoding. None changes nothing."""
    try:
        b"a".decode(encoding or "ascii", "ignore")
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding: {quoted(encoding)} is not known. Use a name such as cp1250, cp1251, shift_jis or gbk."
        ) from None
    token = _chosen_encoding.set(encoding or _chosen_encoding.get())
    try:
        yield
    finally:
        _chosen_encoding.reset(token)


def chosen_encoding() -> str | None:
    """Return the encoding that `code_page` has set, or None."""
    return _chosen_encoding.get()


def _guess_code_page(content: bytes) -> str:
    """Guess the code page of text that is not UTF-8.

    Western text has its accents one by one, among plain letters. Other scripts have whole words of such bytes.
    """
    sample = b" ".join(re.findall(rb"[^\n,;\t]*[\x80-\xff][^\n,;\t]*", content[:200_000]))[:20_000]
    bytes_in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}|(?:[\x80-\xff][\x40-\xff]){3,}", sample)))
    with suppress(UnicodeDecodeError):
        if 2 * bytes_in_runs <= len(re.findall(rb"[\x80-\xff]", sample)):
            content.decode(_WESTERN)
            return _WESTERN
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_CODE_PAGES).best()
    return best.encoding if best else _WESTERN


def _decode_utf8_or_code_page(content: bytes, name: str, *, is_utf8: bool) -> str:
    """Decode as UTF-8 or, failing that, in the chosen or guessed code page. `is_utf8`: the file says that it is."""
    text = content.decode(errors="surrogateescape")
    first_invalid = None if text.isascii() else _INVALID_BYTE.search(text)
    if not first_invalid:
        return text
    invalid_count = len(_INVALID_BYTE.findall(text))
    non_ascii_count = len(text) - len(text.encode("ascii", "ignore"))
    chosen = _chosen_encoding.get()
    row = text.count("\n", 0, first_invalid.start())
    # Letters of another code page seldom make valid UTF-8, so this is UTF-8 with something pasted into it.
    if is_utf8 or (not chosen and non_ascii_count >= 2 * invalid_count):
        text = _INVALID_BYTE.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode(_WESTERN, "replace"), text)
        how = f"is UTF-8 but for {invalid_count} bytes, which were read as Windows-1252"
    else:
        encoding = chosen or _guess_code_page(content)
        if encoding == _WESTERN:
            lines = zip(text.split("\n"), content.split(b"\n"), strict=True)
            text = "\n".join(
                raw.decode(_WESTERN) if _INVALID_BYTE.search(line) else line for line, raw in lines
            )
            how = "is not UTF-8, and was read as Windows-1252"
        else:
            text = content.decode(encoding)
            how = f"is not UTF-8, and was read as {encoding}"
    if not chosen and "\0" not in text:
        word = re.search(r"[^,;\t\n]{0,20}[^\0-\x7f][^,;\t\n]{0,20}", text.split("\n")[row])
        notify(
            f"{name} {how}: row {row + 1} has {quoted(word[0] if word else '')}. If that looks wrong, name its "
            "code page with --encoding, or save it as 'CSV UTF-8'."
        )
    return text


def _wide_encoding(content: bytes) -> str | None:
    """Recognise UTF-16 or UTF-32 by its byte order mark, or UTF-16 by its many zero bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    if start.count(0) > len(start) // 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def decode(content: bytes, name: str) -> str:
    """Decode a file, with a line feed for every line end. If it is not text, raise `InputError` about `name`."""
    with suppress(UnicodeError):
        if encoding := _wide_encoding(content):
            text = content.decode(encoding)
        else:
            text = _decode_utf8_or_code_page(content, name, is_utf8=content.startswith(codecs.BOM_UTF8))
        text = text.rstrip("\x1a\0")
        if "\0" not in text:
            text = text.replace("\ufeff", "")
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    expected = _chosen_encoding.get() or "a known encoding"
    raise InputError(
        f"{name}: not text in {expected}. Save it as 'CSV UTF-8' or xlsx, or name its code page with --encoding."
    )
