"""Text files, as people save them."""

import codecs
import os
from pathlib import Path

from ddla.errors import InputError

MAX_BYTES = 20_000_000

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a UTF-8, UTF-16 or Windows-1252 file, with plain line ends."""
    file = os.fspath(path)
    try:
        with Path(path).open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        fault = f"cannot read the file ({error.strerror})"
        raise InputError(fault, "Check its path.", file=file) from None
    if len(content) > MAX_BYTES:
        fault = f"the file exceeds the limit of {MAX_BYTES // 10**6} MB"
        raise InputError(fault, "Check that this is the text file you meant.", file=file)
    text = _decoded(content)
    if text is None or "\0" in text:
        raise InputError("this is not a text file", "Save it as UTF-8 text.", file=file)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decoded(content: bytes) -> str | None:
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)]
    if not encodings and b"\0" in content:
        zeros_first = content[::2].count(0) > content[1::2].count(0)
        encodings = ["utf-16-be" if zeros_first else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None
