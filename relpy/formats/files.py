"""Reads and decodes input files, and writes output files atomically."""

from __future__ import annotations

import codecs
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from relpy.errors import Place, RelpyError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_LEGACY = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)]


class File:
    """Holds the bytes of a file, and decodes them to text whatever the encoding and line ends."""

    def __init__(self, name: str, content: bytes, encoding: str | None = None) -> None:
        self.name = name
        self._declared_encoding = encoding
        self.content = content

    @classmethod
    def read(cls, path: str | os.PathLike[str], encoding: str | None = None) -> File:
        """Reads a file from disk. A failure is raised as a RelpyError."""
        try:
            return cls(os.fspath(path), Path(path).read_bytes(), encoding)
        except (OSError, ValueError) as error:
            raise _failure("read", path, error) from None

    @property
    def suffix(self) -> str:
        """Gives the extension in lower case, with its dot."""
        return Path(self.name).suffix.lower()

    @property
    def is_zip(self) -> bool:
        """Tests whether the content starts as a ZIP archive does."""
        return self.content.startswith(b"PK\x03\x04")

    @property
    def is_workbook(self) -> bool:
        """Tests whether the file is in the container format of .xlsx and .ods, or of .xls."""
        return self.is_zip or self.content.startswith(b"\xd0\xcf\x11\xe0")

    @cached_property
    def encoding(self) -> str:
        """Gives the encoding that a byte order mark shows, or else the declared one.

        Without either, it is UTF-16 if the zero bytes suggest that, and otherwise UTF-8.
        """
        for mark, encoding in _MARKS:
            if self.content.startswith(mark):
                return encoding
        if self._declared_encoding:
            return self._declared_encoding
        start = self.content[:400]
        even, odd = start[0::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) // 8 >= 4 * min(even, odd):
            return "utf-16-be" if even > odd else "utf-16-le"
        return "utf-8"

    @cached_property
    def _decoded(self) -> tuple[str, bool]:
        """Gives the text, and whether some bytes were invalid UTF-8 and read as Windows-1252."""
        try:
            return _with_plain_line_ends(self.content.decode(self.encoding)), False
        except UnicodeDecodeError as error:
            if self.encoding == "utf-8":
                escaped = self.content.decode("utf-8", "surrogateescape")
                text = _STRAY_BYTE.sub(lambda found: _LEGACY[ord(found[0]) - 0xDC80], escaped)
                return _with_plain_line_ends(text), True
            line = self.content[: error.start].count(b"\n") + 1
            raise self.error(f"The text is not valid {self.encoding.upper()} here.", line) from None
        except (LookupError, ValueError):
            raise self.error(f"There is no text encoding named {self.encoding}.") from None

    @property
    def notes(self) -> list[str]:
        """Gives a note if some of the text was read as Windows-1252, which includes Latin-1."""
        note = (
            "The file is not UTF-8, so it is read as Windows-1252. "
            "For another encoding, give --encoding."
        )
        return [note] if not self.is_workbook and self._decoded[1] else []

    @cached_property
    def text(self) -> str:
        """Gives the decoded text with Unix line ends, and refuses a binary file."""
        if "\0" in self._decoded[0]:
            raise self.error("This is not a text file.")
        return self._decoded[0]

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yields each line that is not blank, trimmed, with its number from 1."""
        for number, line in enumerate(re.finditer(r"(?m)^.*$", self.text), 1):
            if trimmed := line[0].strip():
                yield number, trimmed

    def error(self, message: str, line: int = 0, hint: str = "") -> RelpyError:
        """Gives an error at a line of this file, or about the whole file if `line` is 0."""
        return RelpyError(message, self.place(line), hint)

    def place(self, line: int) -> Place:
        """Gives the location of a line for an error message, with the line's text."""
        # A file that could not be decoded has no excerpt.
        lines = self.__dict__.get("text", "").split("\n", line) if line else []
        return Place(self.name, line, text=lines[line - 1] if 0 < line <= len(lines) else "")


def _with_plain_line_ends(text: str) -> str:
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\r" not in text:
        return text
    text = re.sub(r"\r+\n", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n")
    return text.replace("\r", "\n")


def check_writable(path: str) -> None:
    """Raises an error now if writing the file is sure to fail, so that no work is wasted."""
    try:
        if os.path.isdir(path):
            raise IsADirectoryError("is a directory")
        if os.path.exists(path) and not os.path.isfile(path):
            return  # A device or a pipe needs no folder.
        if not (folder := Path(os.path.realpath(path)).parent).is_dir():
            raise FileNotFoundError("its folder does not exist")
        if not os.access(folder, os.W_OK):
            raise PermissionError("permission denied")
    except (OSError, ValueError) as error:
        raise _failure("written", path, error) from None


def write(path: str | os.PathLike[str], content: bytes | Iterable[bytes]) -> None:
    """Writes a file atomically: the old one stays until the new content is complete on disk."""
    target, parts = (
        Path(os.path.realpath(path)),
        [content] if isinstance(content, bytes) else content,
    )
    temporary = target.with_name(f".{target.name[:100]}.{os.getpid()}.tmp")
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(b"".join(parts))  # A device or a pipe cannot be replaced.
            return
        with temporary.open("wb") as stream:
            stream.writelines(parts)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except (OSError, ValueError) as error:
        raise _failure("written", path, error) from None
    finally:
        with suppress(OSError, ValueError):
            temporary.unlink()


def _failure(verb: str, path: str | os.PathLike[str], error: Exception) -> RelpyError:
    reason = getattr(error, "strerror", None) or str(error)
    return RelpyError(f"The file cannot be {verb}: {reason.lower()}.", Place(os.fspath(path)))
