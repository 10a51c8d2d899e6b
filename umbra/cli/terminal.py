"""What differs between a terminal and a pipe: encodings, colour, progress and Ctrl-C."""

from __future__ import annotations

import codecs
import io
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn, TextIO

from ir.base.names import SPELLING
from ir.base.warning import UmbraWarning

# Each of these reads back as the character that it stands for, where the parser knows that character.
_ASCII = SPELLING | {"≡": "==", "≃": "~=", "∔": r"\dot{+}", "∸": r"\dot{-}", "ū": "ubar", "·": "*", "×": "*"}
_ASCII |= {"≠": "!=", "…": "...", "⊢": "|-", "∈": " in ", "à": "a"}
_COLOURS = {"proved": 32, "refuted": 31, "undecided": 33, "error": 31, "warning": 33}


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    run = error.object[error.start : error.end]
    return "".join(_ASCII.get(c) or c.encode("ascii", "backslashreplace").decode() for c in run), error.end


def prepare_streams() -> None:
    """Let the standard streams take any text: what an encoding lacks is spelt out, as alpha for α."""
    codecs.register_error("umbra.spell", _spell)
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # the shell has closed it
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="umbra.spell")


def drop_output() -> None:
    """Discard what standard output could not take, since Python flushes once more as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def is_utf8(stream: TextIO) -> bool:
    """Whether the stream's encoding is UTF-8, under any of its names."""
    return (stream.encoding or "").lower().replace("-", "") == "utf8"


def is_pretty(stream: TextIO) -> bool:
    """Whether the stream is a terminal that can show α²."""
    return stream.isatty() and is_utf8(stream)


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
    """Print an error, and return its exit status."""
    lines = message.split("\n")
    if len(lines) == 3 and lines[2].endswith("^"):  # keep the caret in its place when letters are spelt out
        encoding = sys.stderr.encoding or "utf-8"
        before = lines[1][: len(lines[2]) - 1]
        lines[2] = (
            " " * (len(before.encode(encoding, "umbra.spell").decode(encoding)) - len(before)) + lines[2]
        )
    with suppress(OSError):  # the status must still be 2
        print(coloured("error: " + "\n".join(lines), sys.stderr), file=sys.stderr)
    return 2


@contextmanager
def short_warnings() -> Iterator[None]:
    """Show each warning of ours as one line on standard error, without Python's file and line."""
    usual, last = warnings.showwarning, ""

    def show(
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        nonlocal last
        if not issubclass(category, UmbraWarning):
            usual(message, category, filename, lineno, file, line)
        elif last != (last := " ".join(str(message).split())):
            print(coloured(f"warning: {last}", sys.stderr), file=sys.stderr)

    with warnings.catch_warnings():
        warnings.showwarning = show
        if not sys.warnoptions:  # -W and PYTHONWARNINGS have the last word
            warnings.simplefilter("always", UmbraWarning)
        yield


def _terminate(number: int, frame: object) -> NoReturn:
    raise SystemExit(128 + number)  # the prompt and its event loop let this pass, unlike KeyboardInterrupt


@contextmanager
def signals(immediate: bool) -> Iterator[None]:
    """Python cannot interrupt FLINT, so a signal ends the process itself, unless there is tidying to do."""
    gentle = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: _terminate}
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        gentle[signal.SIGHUP] = _terminate
    before = {}
    with suppress(ValueError):  # only the main thread has signals
        for number, handler in gentle.items():
            before[number] = signal.signal(number, signal.SIG_DFL if immediate else handler)
    try:
        yield
    finally:
        for number, old in before.items():
            signal.signal(number, old)


@contextmanager
def progress_bar(terms: int, shown: bool = True) -> Iterator[Callable[[int], object] | None]:
    """A function to tell how many more terms are done, if a terminal is there to show it."""
    if not (shown and sys.stderr.isatty() and terms > 100_000):
        yield None
        return
    from tqdm import tqdm

    with tqdm(
        total=terms if terms < 10**18 else None, unit=" terms", unit_scale=True, file=sys.stderr
    ) as bar:
        yield bar.update
