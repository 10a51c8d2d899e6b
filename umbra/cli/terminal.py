"""What differs between a terminal and a pipe: encodings, colour, progress and Ctrl-C."""

from __future__ import annotations

import codecs
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from ir.base.names import SPELLING
from umbra.storage.streaming import Progress

# Each of these reads back as the character that it stands for, where the parser knows that character.
_ASCII = SPELLING | {"≡": "==", "≃": "~=", "∔": r"\dot{+}", "∸": r"\dot{-}", "ū": "ubar", "·": "*", "×": "*"}
_ASCII |= {"≠": "!=", "…": "...", "⊢": "|-", "∈": " in ", "à": "a"}
_COLOURS = {"proved": 32, "refuted": 31, "undecided": 33, "error": 31}


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    run = error.object[error.start : error.end]
    return "".join(_ASCII.get(c) or c.encode("ascii", "backslashreplace").decode() for c in run), error.end


def prepare_streams() -> None:
    codecs.register_error("umbra.spell", _spell)
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # the shell has closed it
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="umbra.spell")


def is_pretty(stream: TextIO) -> bool:
    return stream.isatty() and (stream.encoding or "").lower().replace("-", "") == "utf8"


def coloured(text: str, stream: TextIO) -> str:
    """The text with its first word in colour, if that is a verdict and the stream is a terminal."""
    word, colon, rest = text.partition(":")
    if (
        word not in _COLOURS
        or not stream.isatty()
        or os.environ.get("NO_COLOR")
        or os.environ.get("TERM") == "dumb"
    ):
        return text
    return f"\x1b[1;{_COLOURS[word]}m{word}\x1b[0m{colon}{rest}"


def complain(message: str) -> int:
    lines = message.split("\n")
    if len(lines) == 3 and lines[2].endswith("^"):  # keep the caret in its place when letters are spelt out
        encoding = sys.stderr.encoding or "utf-8"
        before = lines[1][: len(lines[2]) - 1]
        lines[2] = (
            " " * (len(before.encode(encoding, "umbra.spell").decode(encoding)) - len(before)) + lines[2]
        )
    print(coloured("error: " + "\n".join(lines), sys.stderr), file=sys.stderr)
    return 2


@contextmanager
def signals(immediate: bool) -> Iterator[None]:
    """Python cannot interrupt FLINT, so Ctrl-C ends the process itself, unless there is tidying to do."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.SIG_DFL if immediate else signal.default_int_handler
    before = {number: signal.signal(number, handler) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, old in before.items():
            signal.signal(number, old)


@contextmanager
def progress_bar(terms: int, shown: bool = True) -> Iterator[Progress | None]:
    if not (shown and sys.stderr.isatty() and terms > 100_000):
        yield None
        return
    from tqdm import tqdm

    with tqdm(
        total=terms if terms < 10**18 else None, unit=" terms", unit_scale=True, file=sys.stderr
    ) as bar:
        yield bar.update
