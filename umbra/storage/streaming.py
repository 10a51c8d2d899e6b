"""Polynomials of any size, written out in bounded memory."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, nullcontext
from itertools import cycle, islice
from typing import TYPE_CHECKING, BinaryIO

import attrs

from ir.base import limits
from ir.base.errors import UmbraError, brief
from ir.base.exact import natural
from ir.base.warning import warn
from ir.polynomials import styles
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.sparse import Chunk
from ir.terms.node import Operand
from umbra.compute import normalize
from umbra.storage import parquet
from umbra.storage.files import Path, replacing, require_space

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Progress = Callable[[int], object]  # is told how many more terms are done

SUFFIXES = {"text": ".txt", "latex": ".tex", "jsonl": ".jsonl", "parquet": ".parquet"}
NOT_A_LIST = "this result has a denominator, so it is not a list of terms; write it whole, as text"
_NAMED = {suffix: name for name, suffix in SUFFIXES.items()} | {".json": "json"}
_SYNONYMS = {".text": "text", ".latex": "latex", ".ndjson": "jsonl", ".pq": "parquet", ".parq": "parquet"}
_FOREIGN = (
    ".7z .arrow .bz2 .csv .feather .gz .h5 .html .npy .npz .pdf .pkl .png .svg .tsv .xlsx .xz .zip .zst"
)
_ONE_LINE = 1_000_000  # a longer formula has a line for each term, for `head` and for editors
_AHEAD = 12  # chunks that a thread may have ready; with fewer it sleeps often, and the cores are shared badly
_BATCH = 200_000  # terms that a worker of an executor returns at once


def named_format(path: Path) -> str | None:
    """The format that the suffix of a name stands for: "latex" for f.tex."""
    return _NAMED.get(os.path.splitext(os.path.normpath(path))[1].lower())


def mind_suffix(path: Path, format: str) -> None:
    """Warn if the suffix of a name promises something other than what will be there."""
    suffix = os.path.splitext(os.path.normpath(path))[1].lower()
    if (_NAMED | _SYNONYMS).get(suffix, format) != format or suffix in _FOREIGN.split():
        warn(f"{os.fspath(path)} ends in {suffix}, but is written as {format}")


def format_of(path: Path, format: str | None) -> str:
    """The format that is asked for, or else the one that the suffix names, or else text."""
    if not format:
        return named if (named := named_format(path)) in SUFFIXES else "text"
    if not isinstance(format, str) or format not in SUFFIXES:
        raise UmbraError(f"the format is one of {', '.join(SUFFIXES)}, not {brief(format)}")
    return format


def style_of(polynomial: Polynomial, format: str) -> styles.Style:
    """The style of a format; for a long formula, the one with a line for each term."""
    if format == "text":
        return styles.LINES if polynomial.body.exceeds(_ONE_LINE) else styles.TEXT
    if format == "latex":
        fits = not polynomial.body.exceeds(styles.LATEX_LINE // 4)  # a term takes at least " + x"
        return styles.LATEX if fits and len(polynomial.latex()) <= styles.LATEX_LINE else styles.LATEX_LINES
    return {"jsonl": styles.JSON_LINES, "parquet": styles.COLUMNS}[format]


def _piece(polynomial: Polynomial, format: str, start: int, stop: int, allowed: dict[str, int]) -> Chunk:
    with limits.limits(**allowed):
        listed = polynomial.body.chunks(style_of(polynomial, format), start, stop)
        return stop - start, b"".join(text for _, text in listed)


def _from_executor(polynomial: Polynomial, format: str, executor: Executor) -> Iterator[Chunk]:
    waiting: deque[Future[Chunk]] = deque()
    try:
        for start in range(0, size := polynomial.count(), _BATCH):
            job = polynomial, format, start, min(start + _BATCH, size), current_limits()
            waiting.append(executor.submit(_piece, *job))
            if len(waiting) > (os.cpu_count() or 1):
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def current_limits() -> dict[str, int]:
    """The limits in force, for a worker to take over."""
    return attrs.asdict(limits.current())


def _in_turn(lanes: Sequence[Iterator[Chunk]]) -> Generator[Chunk, None, None]:
    """A chunk of each lane in turn. Each lane has a thread, which makes several chunks ahead."""
    from concurrent.futures import ThreadPoolExecutor
    from contextvars import copy_context

    def order(thread: Executor, lane: Iterator[Chunk]) -> Future[Chunk | None]:
        return thread.submit(copy_context().run, lambda: next(lane, None))

    # Once it has freed a block this large, glibc keeps freed pages for the next chunk. Otherwise a tenth
    # of the time goes into returning them to the system and touching new ones.
    bytes(30 << 20)
    with ExitStack() as stack:
        threads = [ThreadPoolExecutor(1) for _ in lanes]
        for thread in threads:
            stack.callback(thread.shutdown, cancel_futures=True)
        orders = map(order, cycle(threads), cycle(lanes))
        waiting = deque(islice(orders, _AHEAD * len(lanes)))
        while (chunk := waiting.popleft().result()) is not None:
            waiting.append(next(orders))
            yield chunk


def save(
    file: BinaryIO,
    polynomial: Polynomial,
    format: str,
    *,
    start: int = 0,
    stop: int | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> None:
    """Write a range of terms. Except in Parquet, consecutive ranges join into the bytes of the whole."""
    style = style_of(polynomial, format)
    ends = stop is None or stop == polynomial.count()
    report = progress or (lambda count: None)
    if polynomial.divisor or (style.sum and not polynomial):
        if not style.sum or start or not ends:
            raise UmbraError(NOT_A_LIST)
        whole = styles.folded(polynomial.latex()) if format == "latex" else polynomial.written(style)
        file.write(whole.encode() + b"\n")
        report(polynomial.count())
        return
    opens = start == 0

    def put(chunk: Chunk) -> None:
        nonlocal opens
        take(style.opening(chunk[1]) if opens else chunk[1])
        opens = False
        report(chunk[0])

    with parquet.writing(file) if format == "parquet" else nullcontext(file.write) as take:
        if executor:
            lanes = [_from_executor(polynomial, format, executor)]
        else:
            lanes = polynomial.body.lanes(style, start, stop, jobs)
        with closing(_in_turn(lanes)) if len(lanes) > 1 else nullcontext(lanes[0]) as chunks:
            for chunk in chunks:
                put(chunk)
    if style.sum and ends:
        file.write(b"\n")


def threads(jobs: int | None, executor: Executor | None = None) -> int:
    """How many threads to start for a request; more than the cores would only take turns."""
    if jobs is not None and executor:
        raise UmbraError("give jobs or an executor, not both")
    return 1 if jobs is None else min(natural(jobs, "the number of jobs", 1), max(2, os.cpu_count() or 1))


@contextmanager
def worker_failures() -> Iterator[None]:
    """Report the end of an executor's workers as an error of ours."""
    try:
        yield
    except Exception as error:
        from concurrent.futures import BrokenExecutor, CancelledError

        if isinstance(error, BrokenExecutor | CancelledError):
            raise UmbraError("the workers were ended before their work was done; run it again") from error
        raise


def write(
    value: Operand | str,
    path: Path,
    *,
    format: str | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> int:
    """Stream a result into one file, and return its number of terms.

    The format is "text", "latex", "jsonl" or "parquet"; by default, the one that the suffix names.
    With `jobs`, that many threads write a composition of generic umbrae; the file is the same.
    """
    polynomial, chosen, count = normalize(value), format_of(path, format), threads(jobs, executor)
    mind_suffix(path, chosen)
    require_space(path, polynomial.count(), 1 if chosen == "parquet" else 8)
    with replacing(path) as file, worker_failures():
        save(file, polynomial, chosen, jobs=count, executor=executor, progress=progress)
    return polynomial.count()
