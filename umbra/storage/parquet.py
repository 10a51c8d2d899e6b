"""Terms as two columns of Parquet. Coefficients are text, since they outgrow every numeric type."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, BinaryIO

from ir.polynomials.styles import TERMS_VERSION
from umbra.extras import load

if TYPE_CHECKING:
    import pyarrow

_ROW_GROUP = 1 << 23  # bytes of text


def _columns(text: bytes) -> list[pyarrow.Array]:
    """The fields of lines in the style COLUMNS. This is five times as fast as a reader of CSV."""
    import numpy
    import pyarrow

    ends = numpy.flatnonzero(numpy.frombuffer(text, numpy.uint8) <= ord("\n"))  # the tabs and the line ends
    offsets = numpy.zeros(2 * len(ends) + 1, numpy.int32)
    offsets[1::2], offsets[2::2] = ends, ends + 1
    # Coefficient, tab, monomial, line end, and so on.
    pieces = pyarrow.StringArray.from_buffers(2 * len(ends), *map(pyarrow.py_buffer, (offsets, text)))
    places = (numpy.arange(first, len(pieces), 4, dtype=numpy.int32) for first in (0, 2))
    return [
        pieces.take(
            pyarrow.Array.from_buffers(pyarrow.int32(), len(chosen), [None, pyarrow.py_buffer(chosen)])
        )
        for chosen in places
    ]


@contextmanager
def writing(file: BinaryIO) -> Iterator[Callable[[bytes], None]]:
    """A function that adds terms to a new Parquet file, given their text in the style COLUMNS."""
    arrow, parquet = load("pyarrow", "parquet"), load("pyarrow.parquet", "parquet")
    metadata = {"format": "umbra-terms", "version": str(TERMS_VERSION)}
    schema = arrow.schema({"coefficient": arrow.string(), "monomial": arrow.string()}, metadata=metadata)
    held: list[pyarrow.RecordBatch] = []
    size = 0

    def flush() -> None:
        nonlocal held, size
        if held:
            writer.write_table(arrow.Table.from_batches(held))
        held, size = [], 0

    def take(text: bytes) -> None:
        nonlocal size
        held.append(arrow.RecordBatch.from_arrays(_columns(text), schema=schema))
        if (size := size + len(text)) > _ROW_GROUP:
            flush()

    # No two monomials are equal, and nobody asks for the least one.
    with parquet.ParquetWriter(file, schema, use_dictionary=False, write_statistics=False) as writer:
        yield take
        flush()
