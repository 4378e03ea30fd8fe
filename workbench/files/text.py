"""From a file to its text, whatever encoding it was saved in."""

import bz2
import codecs
import gzip
import lzma
import os
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from workbench.runs.errors import FileError

MEGABYTE = 1_000_000
_OPENERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".xz": lzma.open, ".bz2": bz2.open}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1251", "cp1250", "cp1253", "cp1256", "cp874", "cp932", "gb18030", "cp949", "big5"]
_FENCED = re.compile(r"\A(\s*)```\w*[ \t]*(\n.*\n)```\s*\Z", re.DOTALL)


class Text(NamedTuple):
    content: str
    """With `\\n` line ends."""
    guessed: str | None
    """The code page that was assumed, if the file is not Unicode. Only letters outside ASCII depend on it."""


def kind(path: str | os.PathLike[str]) -> str:
    """The extension in lower case, looking past `.gz`, `.xz` and `.bz2`."""
    file = Path(path)
    return (file.with_suffix("") if file.suffix.lower() in _OPENERS else file).suffix.lower()


def existing(path: str | os.PathLike[str], limit: int) -> Path:
    """The file, if it is one and has at most `limit` bytes."""
    file = Path(path).expanduser()
    if not os.path.isfile(file):
        raise FileError(
            f"Cannot read {path}: {'it is not a file' if os.path.exists(file) else 'there is no such file'}."
        )
    if file.stat().st_size > limit:
        raise too_large(path, limit)
    return file


def too_large(path: object, limit: int) -> FileError:
    return FileError(f"{path} holds more than the limit of {limit // MEGABYTE} MB.")


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """The file's content, unpacked if its name says that it is compressed."""
    file, parts, size = existing(path, limit), [], 0
    try:
        with _OPENERS.get(file.suffix.lower(), open)(file, "rb") as stream:
            while size <= limit and (part := stream.read(16 * MEGABYTE)):
                parts.append(part)
                size += len(part)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as problem:
        raise FileError(f"Cannot read {path}: {getattr(problem, 'strerror', None) or problem}.") from problem
    if size > limit:
        raise too_large(path, limit)
    return b"".join(parts)


def read_text(path: str | os.PathLike[str], limit: int) -> Text:
    raw = read_bytes(path, limit)
    encoding, guessed = _unicode_encoding(raw), None
    try:
        content = raw.decode(encoding)
    except UnicodeDecodeError as problem:
        if encoding not in ("utf-8", "utf-8-sig"):
            raise FileError(f"{path} starts as {encoding} but is damaged at byte {problem.start}.") from None
        content, guessed = _legacy(raw.removeprefix(codecs.BOM_UTF8))
    if (
        raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x80\x04", b"\x80\x05", b"\x89HDF"))
        or "\0" in content[:4096]
    ):
        raise FileError(f"{path} is not a text file. If it is a workbook, save it with the extension .xlsx.")
    if "\r" in content:
        content = content.replace("\r\n", "\n").replace("\r", "\n")
    if content[:100].lstrip().startswith("```"):
        content = _FENCED.sub(r"\1\2", content)
    if not content or content.isspace():
        raise FileError(f"{path} is empty.")
    return Text(content, guessed)


def _unicode_encoding(raw: bytes) -> str:
    """By the byte-order mark, or by the zeros that UTF-16 puts beside ASCII letters."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > 0.3 * len(head):
            return encoding
    return "utf-8"


def _legacy(raw: bytes) -> Text:
    """Western text has its accents one or two at a time; other scripts are told apart by their letter patterns."""
    from charset_normalizer import from_bytes

    sample = b"\n".join(line[:2000] for line in raw[: 4 * MEGABYTE].splitlines() if not line.isascii())[:20_000]
    if not re.search(rb"[\x80-\xff]{3}", sample) or sample.decode(errors="replace").count("\ufffd") == 1:
        # Whatever is valid UTF-8 stays so: an edit on another system can leave a file with both.
        text = raw.decode(errors="surrogateescape")
        stray = re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)
        return Text(stray, "cp1252")
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    encoding = best.encoding if best else "latin-1"
    return Text(raw.decode(encoding, errors="replace"), encoding)
