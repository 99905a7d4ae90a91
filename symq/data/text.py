"""A file's bytes to text, in the encodings and line ends that people's programs write."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path

from symq.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [f"cp{page}" for page in (1252, 1253, 1250, 1251, 1254, 1257, 1255, 1256, 1258, 874, 932, 936, 949, 950)]
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or an archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet or a document",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
}
_REMARK = re.compile(r'#.*|"[^"\n]*"')
_NO_FORMULA = re.compile(r"[^\x00-\x7fΑ-ω\xa0µ·×÷²³¹−–≤≥≦≧≠′“”’]|[A-Za-z][Α-ω]|[Α-ω][A-Za-z]{3}")


def reads_as_formulas(text: str) -> bool:
    """Whether all but the comments and strings is ASCII, Greek letters and mathematical signs."""
    return not _NO_FORMULA.search(_REMARK.sub("", text))


def read_text(
    path: Path, limit: int, encoding: str | None = None, fits: Callable[[str], bool] = reads_as_formulas
) -> str:
    """The text of a file of at most `limit` bytes, with every line end as a newline.

    A file that is not Unicode is read in the first Windows code page in which its opening `fits`, or else the Western.
    """
    content = _content(path, limit)
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(f"{path} is {kind}, not plain text. Save it as text or CSV.")
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is not None and marked is None:
        text = _as_told(path, content, encoding)
    else:
        text = content.decode(marked or _guess(content, fits), "replace")
    text = (
        text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x00\x1a")
    )
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(f"{path}, line {line}: a zero byte, so this is not plain text. Save it as UTF-8.")
    return text


def _content(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > limit or len(content := file.read(limit + 1)) > limit
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}. Check the path.") from None
    if too_large:
        raise InputError(f"{path} is larger than the limit of {limit:,} bytes. Use a part of it.")
    return content


def _as_told(path: Path, content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not {encoding}. Correct encoding=, or leave it out.") from None
    except (LookupError, ValueError):
        raise InputError(f'unknown encoding {encoding}. Write, say, encoding="cp1251", or leave it out.') from None


def _guess(content: bytes, fits: Callable[[str], bool]) -> str:
    opening = content[: 1 << 20]
    even, odd = opening[::2].count(0), opening[1::2].count(0)
    if max(even, odd) > max(len(opening) / 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    if content.isascii():
        return "utf-8"
    text = content.decode("utf-8", "replace")
    if not (faults := text.count("\ufffd")):
        return "utf-8"
    sound = len(text) - len(text.encode("ascii", "ignore")) - faults
    pages = ["utf-8", *_CODE_PAGES] if sound >= faults else _CODE_PAGES  # UTF-8 with a stray byte comes first
    return next((page for page in pages if fits(opening.decode(page, "replace"))), pages[0])
