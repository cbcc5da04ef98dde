"""A file's bytes, and the text that they stand for."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from qhpm_bloqs.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WINDOWS_1252 = {code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(0x80, 0xA0)}
_INVISIBLE = {"\ufeff": "", "\u200b": "", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\r\n": "\n", "\r": "\n"}
_READ: ContextVar[set[Path] | None] = ContextVar("read", default=None)


@contextmanager
def recording() -> Iterator[None]:
    """Inside, `files_read` lists every problem file and data file that has been read."""
    token = _READ.set(set())
    try:
        yield
    finally:
        _READ.reset(token)


def files_read() -> set[Path]:
    return set(_READ.get() or ())


def split_name(path: Path) -> tuple[Path, str]:
    """The file, and what follows it after a colon."""
    parts = path.name.split(":")
    for count in range(len(parts), 0, -1):
        file = path.parent / ":".join(parts[:count])
        if os.path.isfile(file):
            return file, ":".join(parts[count:])
    return path, ""


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"holds more than the limit of {limit >> 20:,} MB; keep large matrices sparse, in .npz files of their own"
        )


def read_bytes(path: Path, limit: int) -> bytes:
    if not os.path.isfile(path):
        raise InputError(
            "there is no such file; a path starts from the problem file's folder, with / between its parts"
        )
    if (record := _READ.get()) is not None:
        record.add(path.absolute())
    try:
        check_size(path.stat().st_size, limit)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check its permissions") from None


def decode(data: bytes) -> str:
    """Unicode in any form. Anything else is read as Windows-1252: in another code page only names would differ."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = "\0" if encoding else data.decode("latin-1").translate(_WINDOWS_1252)
    if "\0" in text:
        raise InputError("is not text, or is damaged; save it as UTF-8")
    for invisible, replacement in _INVISIBLE.items():
        text = text.replace(invisible, replacement)
    return text.rstrip("\x1a")
