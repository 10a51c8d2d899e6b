"""Files that appear whole or not at all."""

from __future__ import annotations

import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from ir.base.errors import UmbraError
from ir.base.exact import rough

PARTIAL = ".partial"
Path = str | os.PathLike[str]


def _is_special(path: Path) -> bool:
    """A device or a pipe, which cannot be replaced."""
    return os.path.exists(path) and not stat.S_ISREG(os.stat(path).st_mode)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write under another name, which takes the final one only when all went well."""
    folder, name = os.path.split(target := os.path.realpath(path))
    draft = os.path.join(folder, f".{name[:100]}.{os.urandom(4).hex()}{PARTIAL}")
    try:
        if _is_special(path):
            with open(path, "wb") as file:
                yield file
            return
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(target):
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UmbraError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            os.remove(draft)


def require_space(path: Path, terms: int, bytes_each: int) -> None:
    """Refuse what cannot fit even at the least size that a term has."""
    folder = os.path.realpath(path)
    if _is_special(path) and not os.path.isdir(path):
        return
    while not os.path.isdir(folder):
        folder = os.path.dirname(folder)
    if terms * bytes_each > (free := shutil.disk_usage(folder).free):
        raise UmbraError(
            f"{rough(terms)} terms do not fit in the {free // 10**6:,} MB that are free there; "
            "--count gives their number"
        )
