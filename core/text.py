"""Reading text files however they were saved, within stated limits."""

import codecs
import os
import re
import textwrap
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from borderfield.core.errors import InputError

MOST_BYTES = 500 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNDECODED = re.compile("[\udc80-\udcff]")
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "iso8859_2"]
_PLAIN_LETTERS = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "æ": "ae", "ı": "i", "°": " deg ", "º": " deg "})


def is_file(path: Path) -> bool:
    """Also for a name that the system would refuse, such as one too long."""
    return os.path.isfile(path)  # noqa: PTH113


def check_file(path: Path, most_bytes: int = MOST_BYTES) -> None:
    if not is_file(path):
        is_folder = len(path.name) < 250 and path.is_dir()
        raise InputError(f"{path}: {'this is a folder, not a file' if is_folder else 'there is no such file'}.")
    if path.stat().st_size > most_bytes:
        raise InputError(f"{path}: the file is larger than the limit of {most_bytes // 2**20} MB.")


def read_bytes(path: Path, most_bytes: int = MOST_BYTES) -> bytes:
    check_file(path, most_bytes)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error


def read_text(path: Path, most_bytes: int = MOST_BYTES) -> str:
    return decode(read_bytes(path, most_bytes), str(path))[0]


def read_settings(path: Path, most_bytes: int) -> str:
    """A TOML file. Its names are compared with others, so their code page may not be guessed."""
    text, guessed = decode(read_bytes(path, most_bytes), str(path))
    for number, line in enumerate(text.split("\n"), start=1):
        if guessed and not line.partition("#")[0].isascii():
            raise InputError(f"{path}, line {number}: its accents cannot be read for certain. Save the file as UTF-8.")
    return text


def decode(content: bytes, place: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text with plain line ends, and the code page if that had to be guessed."""
    guessed = None
    encoding = encoding or _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError as error:
        raise InputError(f"'{encoding}' is not the name of an encoding. Use one such as cp1250.") from error
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{place}: not valid {encoding} text; it may be damaged or cut short.") from error
        text = content.decode("utf-8", errors="surrogateescape")
        stray = len(_UNDECODED.findall(text))
        if len(re.findall("[\x80-\ud7ff]", text)) > stray:  # UTF-8 with a few bytes from elsewhere
            text = _UNDECODED.sub(lambda found: bytes([ord(found[0]) - 0xDC00]).decode("cp1252", "replace"), text)
        else:
            guessed = _guess_code_page(content)
            text = content.decode(guessed, errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{place}: this is not a text file.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guessed


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4 and not start[1 - offset :: 2].count(0):
            return encoding
    return None


def _guess_code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    words = re.findall(rb"[A-Za-z\x80-\xff]*[\x80-\xff][A-Za-z\x80-\xff]*", content[:2_000_000])
    matches = from_bytes(b" ".join(dict.fromkeys(words))[:20_000], cp_isolation=_CODE_PAGES, threshold=1)
    best = matches.best()
    if best is None:
        return _CODE_PAGES[0]
    equal = {page for match in matches if match.chaos <= best.chaos for page in match.could_be_from_charset}
    return next(page for page in _CODE_PAGES if page in equal)


def words(text: str) -> str:
    """Text for comparing: lower case, without accents or punctuation, one space between words."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN_LETTERS))
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def printable(text: str, most: int = 2000) -> str:
    """A user's text for a terminal: short, and without control characters."""
    plain = "".join(c if c.isprintable() else " " for c in text[:most])
    return plain + "..." * (len(text) > most)


def shown(value: object) -> str:
    """A user's value for a message."""
    return f"'{printable(str(value), 40)}'"


def wrapped(text: str, indent: str = "") -> str:
    """A paragraph for a terminal. Paths and ranges are not broken."""
    wrapper = textwrap.TextWrapper(110, indent, indent + "  ", break_long_words=False, break_on_hyphens=False)
    return wrapper.fill(printable(text))


def aligned(rows: Sequence[Sequence[object]], right: Sequence[int] = (), most: int = 60) -> list[str]:
    """Rows of cells for a terminal. The columns in `right` are set flush right."""
    cells = [[printable(str(cell), most) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pad = [str.rjust if index in right else str.ljust for index in range(len(widths))]
    return ["".join(f"  {pad[i](cell, widths[i])}" for i, cell in enumerate(row)).rstrip() for row in cells]
