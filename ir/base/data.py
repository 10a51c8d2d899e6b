"""The one reader of containers: lists, generators, NumPy and masked arrays, pandas, SymPy's matrices.

Nothing is rounded or unmasked here. An entry comes out as the number that went in, and a missing one
(masked, `None` or `pandas.NA`) as `None` in a list, or under the mask of an array. NaN stays NaN.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set, Sized
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

from ir.base.errors import UmbraError, brief

if TYPE_CHECKING:
    from numpy.typing import NDArray

_LONGEST = 10_000_000  # entries taken from an iterator, which may be endless
_DEEPEST = 32  # axes of an array
_MISSING = frozenset({"NoneType", "NAType", "NaTType", "MaskedConstant"})


def is_series(value: object) -> bool:
    """Whether this is a pandas Series, without importing pandas."""
    return hasattr(type(value), "iloc") and getattr(value, "ndim", 0) == 1


def is_frame(value: object) -> bool:
    """Whether this is a pandas DataFrame, without importing pandas."""
    return hasattr(type(value), "iloc") and getattr(value, "ndim", 0) == 2


def is_missing(value: object) -> bool:
    """Whether this is `None`, `numpy.ma.masked` or `pandas.NA`."""
    return type(value).__name__ in _MISSING


def is_listed(value: object) -> bool:
    """Whether this holds entries in an order: a list, a generator or an array, but no text, set or dict."""
    if isinstance(value, str | bytes | Set | Mapping):
        return False
    return is_matrix(value) or (isinstance(value, Iterable) and getattr(value, "ndim", 1) != 0)


def is_matrix(value: object) -> bool:
    """Whether this is a matrix of SymPy or of mpmath."""
    return hasattr(value, "tolist") and (hasattr(value, "free_symbols") or hasattr(value, "cols"))


def flat(value: Any) -> Any:
    """The entries of a vector of SymPy or mpmath, which is a matrix of one row or column; else the value."""
    is_vector = is_matrix(value) and 1 in (getattr(value, "rows", 0), getattr(value, "cols", 0))
    return [entry for row in value.tolist() for entry in row] if is_vector else value


def entries(source: Any, what: str = "a table", most: int = _LONGEST) -> list[Any]:
    """The entries along the first axis: the numbers of a list or a Series, the rows of a matrix.

    A DataFrame is read column by column, so that a column of floats does not round one of integers.
    """
    if not is_listed(source):
        raise UmbraError(f"{what} must be a list or an array, with its entries in order, not {brief(source)}")
    if is_frame(source):
        columns = [entries(column, what) for _, column in source.items()]
        return [list(row) for row in zip(*columns, strict=True)]
    _require_no_dates(source, what)
    if hasattr(source, "tolist"):
        listed = source.tolist()
    else:
        listed = list(source if isinstance(source, list | tuple) else islice(source, most + 1))
        if len(listed) > most and not isinstance(source, list | tuple):
            size = "very long" if isinstance(source, Sized) else "endless or very long"
            raise UmbraError(f"{what} is {size}; give an array, or a function of the index")
    if _MISSING.isdisjoint(kind.__name__ for kind in set(map(type, listed))):
        return list(listed)
    return [None if is_missing(entry) else entry for entry in listed]


def array(source: Any, what: str = "the data") -> NDArray[Any]:
    """An array of these very numbers, which is a masked array if the source is one or has missing entries.

    It has a numeric dtype where one holds every entry, and otherwise holds objects: `[1.5, 2**60 + 1]`,
    Fractions, Decimals, or the floats of mpmath and SymPy. An array is not copied, so do not write to it.
    """
    import numpy as np

    _require_no_dates(source, what)
    if is_series(source) or is_frame(source):
        kinds = set(source.dtypes) if is_frame(source) else {source.dtype}
        if len(kinds) == 1 and isinstance(kinds.pop(), np.dtype):
            source = source.to_numpy()
    if isinstance(source, np.ndarray | np.generic) and source.dtype.kind in "biufc":
        return source if isinstance(source, np.ma.MaskedArray) else np.asarray(source)
    numbers, shape = _flattened(source, what)
    types = set(map(type, numbers))
    mask = [entry is None for entry in numbers] if type(None) in types else None
    types.discard(type(None))
    if mask:
        numbers = [0 if entry is None else entry for entry in numbers]
    if any(issubclass(kind, str | bytes | Set | Mapping) for kind in types):
        raise UmbraError(f"{what} must hold numbers, not {brief(source)}")
    values: NDArray[Any] = np.fromiter(numbers, _dtype(numbers, types), len(numbers)).reshape(shape)
    return np.ma.array(values, mask=mask) if mask else values


def _flattened(source: Any, what: str) -> tuple[list[Any], list[int]]:
    """The entries row by row, and the shape."""
    numbers = [None if is_missing(source) else source]
    shape: list[int] = []
    while any(map(is_listed, _one_of_each_type(numbers))):
        rows = [entries(row, what) for row in numbers if is_listed(row)]
        if len(rows) < len(numbers) or len(set(map(len, rows))) > 1 or len(shape) == _DEEPEST:
            raise UmbraError(f"the rows of {what} must all be equally long")
        shape.append(len(rows[0]))
        numbers = list(chain.from_iterable(rows))
    return numbers, shape


def _one_of_each_type(values: list[Any]) -> Iterable[Any]:
    return dict(zip(map(type, values), values, strict=True)).values()


def _dtype(numbers: list[Any], types: set[type]) -> type:
    """A dtype that holds all these numbers as they are."""
    import numpy as np

    whole = {kind for kind in types if issubclass(kind, int | np.integer | np.bool_)}
    largest = max((abs(int(entry)) for entry in numbers if type(entry) in whole), default=0) if whole else 0
    if types == whole:
        return np.int64 if largest < 2**63 else object
    doubles: set[type] = {float, np.float16, np.float32, np.float64}
    choices: list[tuple[type, set[type]]] = [
        (np.float64, doubles),
        (np.longdouble, doubles | {np.longdouble}),
        (np.complex128, doubles | {complex, np.complex64, np.complex128}),
    ]
    return next((dtype for dtype, held in choices if largest <= 2**53 and types - whole <= held), object)


def _require_no_dates(source: object, what: str) -> None:
    """NumPy would give them as counts of nanoseconds."""
    if getattr(getattr(source, "dtype", None), "kind", "") in ("M", "m"):
        raise UmbraError(f"{what} must hold numbers, not dates or durations; convert them to a unit first")
