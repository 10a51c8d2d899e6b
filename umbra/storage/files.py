"""Files that appear whole or not at all, and folders that one run writes at a time."""

from __future__ import annotations

import errno
import io
import os
import re
import shutil
import stat
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, BinaryIO

from ir.base.errors import UmbraError
from ir.base.exact import rough

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

PARTIAL = ".partial"
Path = str | os.PathLike[str]

_DESCRIPTOR = re.compile(r"(?:/dev|/proc/([0-9]+)(?:/task/[0-9]+)?)/fd/([0-9]+)")
_LINKS = 40  # in a row, as in the system
_WAITING = 1 << 24  # bytes that are written, but not yet on their way to the disk
_LOCK = ".lock"


def _followed(path: Path) -> str:
    """Where links lead, but not past /dev/fd/N: that names an open stream, and not the file behind it."""
    name = os.fspath(path)
    for _ in range(_LINKS):
        folder, last = os.path.split(name)
        name = os.path.join(os.path.realpath(folder, strict=True), last)
        if _DESCRIPTOR.fullmatch(name) or not os.path.islink(name):
            return name
        name = os.path.join(os.path.dirname(name), os.readlink(name))
    raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))


def is_stream(path: Path) -> bool:
    """Whether this is a device, a pipe, or an open stream such as /dev/stdout."""
    try:
        target = _followed(path)
        mode = stat.S_IFIFO if _DESCRIPTOR.fullmatch(target) else os.stat(target).st_mode
    except (OSError, ValueError):
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def _continued(target: str) -> BinaryIO:
    """A stream, to be written where it now stands."""
    if (found := _DESCRIPTOR.fullmatch(target)) and int(found[1] or os.getpid()) == os.getpid():
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        return open(int(found[2]), "wb", closefd=False)
    return open(target, "ab" if found else "wb")


def _replaceable(target: str) -> os.stat_result | None:
    """The status of the file that is there, if any. A rename would ignore that it is read-only."""
    if not os.path.lexists(target):
        return None
    if stat.S_ISDIR((status := os.stat(target)).st_mode):
        raise OSError(errno.EISDIR, "it is a folder")
    if not (status.st_mode & 0o222 and os.access(target, os.W_OK)):
        raise OSError(errno.EACCES, "it is read-only")
    return status


class _Draft(io.FileIO):
    """A file that sends its bytes on to the disk as they come, so that little is left for the last wait."""

    _sent = 0
    _sender: threading.Thread | None = None  # sending takes as long as writing, so it runs beside that

    def write(self, data: ReadableBuffer, /) -> int:
        count = super().write(data)
        waiting = self.tell() - self._sent
        if (
            waiting > _WAITING
            and hasattr(os, "posix_fadvise")
            and not (self._sender and self._sender.is_alive())
        ):
            self._sender = threading.Thread(target=self._send, args=(self._sent, waiting))
            self._sender.start()
            self._sent += waiting
        return count

    def _send(self, start: int, length: int) -> None:
        with suppress(OSError, ValueError):  # the file may be closed by now
            os.posix_fadvise(self.fileno(), start, length, os.POSIX_FADV_DONTNEED)


@contextmanager
def _drafted(target: str) -> Iterator[BinaryIO]:
    old = _replaceable(target)
    folder, name = os.path.split(target)
    draft = os.path.join(folder, f".{name[:50]}.{os.urandom(4).hex()}{PARTIAL}")
    mode = 0o600 if old else 0o666
    try:
        with io.BufferedWriter(_Draft(draft, "xb", opener=partial(os.open, mode=mode))) as file:
            if old:
                for owner in ((-1, old.st_gid), (old.st_uid, -1)) if hasattr(os, "chown") else ():
                    with suppress(OSError):  # only root may give a file away
                        os.chown(draft, *owner)
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        _replaceable(target)
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            os.remove(draft)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write a draft, with the mode of the old file, which takes the final name only when all went well.

    Only a plain, writable file is replaced. A stream is written to, and anything else is refused.
    """
    if "\0" in os.fspath(path):
        raise UmbraError("the name of a file cannot hold a null character")
    try:
        with (_continued if is_stream(path) else _drafted)(_followed(path)) as file:
            yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UmbraError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from None


def _acquire(lock: str) -> int:
    """A descriptor that holds the lock. The system releases it when the process ends, however it ends."""
    if sys.platform == "win32":
        return os.open(lock, os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
    import fcntl

    while True:
        descriptor = os.open(lock, os.O_CREAT | os.O_RDWR, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            raise
        except OSError:  # a file system without locks
            return descriptor
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), os.stat(lock)):
                return descriptor
        os.close(descriptor)  # the run before removed this file as it ended


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make a folder if need be, and keep other runs out of it."""
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise UmbraError(f"cannot make the folder {folder}: {error.strerror}") from None
    try:
        descriptor = _acquire(lock := os.path.join(folder, _LOCK))
    except (BlockingIOError, FileExistsError):
        raise UmbraError(f"another run is writing {folder}; wait for it, or choose another folder") from None
    except OSError as error:
        raise UmbraError(f"cannot write in {folder}: {error.strerror}") from None
    try:
        yield
    finally:
        with suppress(OSError):
            os.remove(lock)
        os.close(descriptor)


def require_space(path: Path, terms: int, bytes_each: int) -> None:
    """Refuse what cannot fit even at the least size that a term has."""
    if "\0" in os.fspath(path) or is_stream(path):
        return
    folder = os.path.realpath(path)
    while not os.path.isdir(folder):
        folder = os.path.dirname(folder)
    if terms * bytes_each > (free := shutil.disk_usage(folder).free):
        raise UmbraError(
            f"{rough(terms)} terms do not fit in the {free // 10**6:,} MB that are free there; "
            "--count gives their number"
        )
