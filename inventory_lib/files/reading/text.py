"""Bytes as text. Whatever is not plainly Unicode is read with a notice that says how."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from inventory_lib.errors import InputError, quoted
from inventory_lib.notices import notify

HEADER_SEARCH_ROWS = 200
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_OTHERS = ["cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_STRAY = re.compile("[\udc80-\udcff]")
_asked: ContextVar[str | None] = ContextVar("encoding", default=None)


@contextmanager
def code_page(encoding: str | None) -> Iterator[None]:
    """In this block, text that is not Unicode is in this encoding."""
    try:
        b"a".decode(encoding or "ascii", "ignore")
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding: {quoted(encoding)} is not known. Use a name such as cp1250, cp1251, shift_jis or gbk."
        ) from None
    token = _asked.set(encoding or _asked.get())
    try:
        yield
    finally:
        _asked.reset(token)


def _guess(content: bytes) -> str:
    """Western text has its accents one by one, among plain letters. Other scripts have whole words of them."""
    sample = b" ".join(re.findall(rb"[^\n,;\t]*[\x80-\xff][^\n,;\t]*", content[:200_000]))[:20_000]
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}|(?:[\x80-\xff][\x40-\xff]){3,}", sample)))
    with suppress(UnicodeDecodeError):
        if 2 * in_runs <= len(re.findall(rb"[\x80-\xff]", sample)):
            content.decode(_WESTERN)
            return _WESTERN
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHERS).best()
    return best.encoding if best else _WESTERN


def _unmarked(content: bytes, name: str, *, is_utf8: bool) -> str:
    text = content.decode(errors="surrogateescape")
    if text.isascii() or not (stray := _STRAY.search(text)):
        return text
    strays, asked = len(_STRAY.findall(text)), _asked.get()
    row = text.count("\n", 0, stray.start())
    # Letters of another code page seldom make valid UTF-8, so this is UTF-8 with something pasted into it.
    if is_utf8 or (not asked and len(text) - len(text.encode("ascii", "ignore")) >= 2 * strays):
        encoding = _WESTERN
        text = _STRAY.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode(_WESTERN, "replace"), text)
        how = f"is UTF-8 but for {strays} bytes, which were read as Windows-1252"
    elif (encoding := asked or _guess(content)) == _WESTERN:
        lines = zip(text.split("\n"), content.split(b"\n"), strict=True)
        text = "\n".join(raw.decode(_WESTERN) if _STRAY.search(line) else line for line, raw in lines)
        how = "is not UTF-8, and was read as Windows-1252"
    else:
        text, how = content.decode(encoding), f"is not UTF-8, and was read as {encoding}"
    if not asked and "\0" not in text:
        word = re.search(r"[^,;\t\n]{0,20}[^\0-\x7f][^,;\t\n]{0,20}", text.split("\n")[row])
        notify(
            f"{name} {how}: row {row + 1} has {quoted(word[0] if word else '')}. If that looks wrong, add --encoding "
            "with its code page, or save it as 'CSV UTF-8'."
        )
    return text


def decode(content: bytes, name: str) -> str:
    """Text with plain line ends."""
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    start = content[:400]
    if not encodings and start.count(0) > len(start) // 4:
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    with suppress(UnicodeError):
        is_utf8 = content.startswith(codecs.BOM_UTF8)
        text = content.decode(encodings[0]) if encodings else _unmarked(content, name, is_utf8=is_utf8)
        if "\0" not in (text := text.rstrip("\x1a\0")):
            return (
                text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            )
    raise InputError(
        f"{name}: not text in {_asked.get() or 'a known encoding'}. Save it as 'CSV UTF-8' or xlsx, or name its "
        "code page with --encoding."
    )
