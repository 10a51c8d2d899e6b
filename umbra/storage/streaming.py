"""Polynomials of any size, written out in bounded memory."""

from __future__ import annotations

import io
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, BinaryIO

from ir.base.errors import UmbraError, brief
from ir.polynomials.polynomial import Polynomial
from ir.polynomials.styles import COLUMNS, JSON_LINES, LATEX, LINES, TERMS_VERSION, TEXT, Style
from ir.terms.node import Operand
from umbra.compute import normalize
from umbra.extras import load
from umbra.storage.files import Path, replacing, require_space

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Chunks = Iterable[tuple[int, str]]
Progress = Callable[[int], object]  # is told how many more terms are done

SUFFIXES = {"text": ".txt", "latex": ".tex", "jsonl": ".jsonl", "parquet": ".parquet"}
NOT_A_LIST = "this result has a denominator, so it is not a list of terms; write it whole, as text"
_ONE_LINE = 1_000_000  # a longer formula has a line for each term, for `head` and for editors
_BATCH = 200_000  # terms that a worker returns at once


def format_of(path: Path, format: str | None) -> str:
    suffix = os.path.splitext(path)[1].lower()
    chosen = format or next((name for name, known in SUFFIXES.items() if known == suffix), "text")
    if chosen not in SUFFIXES:
        raise UmbraError(f"the format is one of {', '.join(SUFFIXES)}, not {brief(format)}")
    return chosen


def _style(polynomial: Polynomial, format: str) -> Style:
    if format == "text":
        return LINES if polynomial.body.exceeds(_ONE_LINE) else TEXT
    return {"latex": LATEX, "jsonl": JSON_LINES, "parquet": COLUMNS}[format]


def _piece(polynomial: Polynomial, format: str, start: int, stop: int) -> tuple[int, str]:
    return stop - start, "".join(
        text for _, text in polynomial.body.chunks(_style(polynomial, format), start, stop)
    )


def _in_parallel(polynomial: Polynomial, format: str, executor: Executor) -> Chunks:
    waiting: deque[Future[tuple[int, str]]] = deque()
    for start in range(0, size := polynomial.count(), _BATCH):
        waiting.append(executor.submit(_piece, polynomial, format, start, min(start + _BATCH, size)))
        if len(waiting) > (os.cpu_count() or 1):
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


def chunks(
    polynomial: Polynomial,
    format: str,
    start: int = 0,
    stop: int | None = None,
    executor: Executor | None = None,
) -> Iterator[tuple[int, str]]:
    """The text of a range of terms. The texts of consecutive ranges join into that of the whole."""
    style = _style(polynomial, format)
    if polynomial.divisor or (style.sum and not polynomial):
        if not style.sum or start or stop not in (None, polynomial.count()):
            raise UmbraError(NOT_A_LIST)
        yield polynomial.count(), polynomial.written(style) + "\n"
        return
    first = start == 0
    for count, text in (
        _in_parallel(polynomial, format, executor) if executor else polynomial.body.chunks(style, start, stop)
    ):
        yield count, style.opening(text) if first else text
        first = False
    if style.sum and stop in (None, polynomial.count()):
        yield 0, "\n"


def save(file: BinaryIO, pieces: Chunks, format: str, progress: Progress | None = None) -> None:
    def texts() -> Iterator[bytes]:
        for count, text in pieces:
            yield text.encode()
            if progress:
                progress(count)

    if format == "parquet":
        _save_parquet(file, texts())
    else:
        file.writelines(texts())


def _save_parquet(file: BinaryIO, texts: Iterable[bytes]) -> None:
    """Coefficients are text, since they outgrow every numeric type."""
    arrow, csv, parquet = (load(name, "parquet") for name in ("pyarrow", "pyarrow.csv", "pyarrow.parquet"))
    columns = {"coefficient": arrow.string(), "monomial": arrow.string()}
    schema = arrow.schema(columns, metadata={"format": "umbra-terms", "version": str(TERMS_VERSION)})
    with parquet.ParquetWriter(file, schema) as writer:
        for text in texts:
            table = csv.read_csv(
                io.BytesIO(text),
                csv.ReadOptions(column_names=list(columns), use_threads=False, block_size=len(text) + 1),
                csv.ParseOptions(delimiter="\t"),
                csv.ConvertOptions(column_types=columns),
            )
            writer.write_table(table.replace_schema_metadata(schema.metadata))


def write(
    value: Operand | str,
    path: Path,
    *,
    format: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> int:
    """Stream a result into one file, and return its number of terms.

    The format is "text", "latex", "jsonl" or "parquet"; by default, the one that the suffix names.
    """
    polynomial, chosen = normalize(value), format_of(path, format)
    require_space(path, polynomial.count(), 1 if chosen == "parquet" else 8)
    with replacing(path) as file:
        save(file, chunks(polynomial, chosen, executor=executor), chosen, progress)
    return polynomial.count()
