"""The files in a folder or a zip, read within limits and never extracted."""

import contextlib
import errno
import functools
import io
import os
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from macl._support.files import UsageError, is_litter

MOST_BYTES = 25_000_000
_MOST_ENTRIES = 50_000
_MOST_NESTED_ENTRIES = 500


class Unusable(Exception):
    """Why a submission cannot be graded."""


@dataclass(frozen=True)
class Entry:
    """A file in the export, or a folder if it cannot be opened."""

    path: str
    open: Callable[[], IO[bytes]] | None = None
    refusal: str = ""

    @functools.cached_property
    def parts(self) -> list[str]:
        return [part for part in re.split(r"[/\\]", self.path) if part not in ("", ".", "..")]

    @property
    def is_file(self) -> bool:
        return bool(self.open or self.refusal)

    @property
    def is_notebook(self) -> bool:
        return self.is_file and ".ipynb" in self.parts[-1].lower()

    def read(self) -> bytes:
        """The contents, up to the size limit, which a zip's own header cannot be trusted on."""
        if self.refusal or self.open is None:
            raise Unusable(f"{self.path} {self.refusal or 'is a folder'}")
        try:
            with self.open() as file:
                content = file.read(MOST_BYTES + 1)
        except Exception as error:  # zipfile has half a dozen ways to report damage
            if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
                raise  # the fault is the disk's, and not the file's
            raise Unusable(f"{self.path} cannot be read: {error}") from None
        if len(content) > MOST_BYTES:
            raise Unusable(f"{self.path} is larger than {MOST_BYTES // 10**6} MB")
        return content


@contextlib.contextmanager
def open_export(path: Path) -> Iterator[list[Entry]]:
    """What a folder, a zip or a single notebook holds, in order of path and without litter."""
    with contextlib.ExitStack() as stack:
        if path.is_dir():
            entries = list(_walk(path))
        elif zipfile.is_zipfile(path):
            entries = _members(stack.enter_context(zipfile.ZipFile(path)))
        elif path.is_file() and path.suffix.lower() == ".ipynb":
            entries = [Entry(path.name, functools.partial(_open_binary, path))]
        else:
            what = "is not a folder or a whole zip" if path.exists() else "does not exist"
            raise UsageError(f"{path} {what}. Give the folder or zip that the platform exported.")
        if len(entries) > _MOST_ENTRIES:
            raise UsageError(f"{path} holds over {_MOST_ENTRIES:,} files. Is it the right export?")
        kept = sorted((e for e in entries if not _is_litter(e)), key=lambda entry: entry.path)
        if not kept:
            raise UsageError(f"{path} holds no submissions. Is it the right export?")
        yield kept


def _open_binary(path: Path) -> IO[bytes]:
    return path.open("rb")


def _walk(top: Path) -> Iterator[Entry]:
    def stop(error: OSError) -> None:  # or a folder that cannot be read would pass for empty
        raise error

    for folder, folders, files in os.walk(top, onerror=stop):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for path in (Path(folder, name) for name in [*folders, *files]):
            name = _readable(path.relative_to(top).as_posix())
            if path.is_symlink() or not (path.is_dir() or path.is_file()):
                yield Entry(name, refusal="is a link or a device, and was not followed")
            else:
                yield Entry(name, None if path.is_dir() else functools.partial(_open_binary, path))


def _members(archive: zipfile.ZipFile, prefix: str = "") -> list[Entry]:
    entries = []
    for member in archive.infolist():
        name = member.filename
        if not member.flag_bits & 0x800:  # macOS writes UTF-8 without setting the flag for it
            with contextlib.suppress(UnicodeError):
                name = name.encode("cp437").decode()
        escapes = re.match(r"[/\\]|[A-Za-z]:[/\\]", name) or ".." in re.split(r"[/\\]", name)
        refusal = "points outside the export, and was not read" if escapes else ""
        opener = None if member.is_dir() else functools.partial(archive.open, member)
        entries.append(Entry(prefix + _readable(name), opener, refusal))
    return entries


def inside(upload: Entry) -> list[Entry]:
    """What an uploaded zip holds."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(upload.read()))
    except zipfile.BadZipFile:
        return [Entry(upload.path + "/*.ipynb", refusal="is in a damaged zip")]
    if len(archive.infolist()) > _MOST_NESTED_ENTRIES:
        raise Unusable(f"{upload.path} holds more than {_MOST_NESTED_ENTRIES} files")
    return [entry for entry in _members(archive, upload.path + "/") if not _is_litter(entry)]


def _readable(name: str) -> str:
    return unicodedata.normalize("NFC", name.encode(errors="replace").decode())


def _is_litter(entry: Entry) -> bool:
    return not entry.parts or any(p.startswith(".") or is_litter(p) for p in entry.parts)
