"""The base of all nodes: interning, structural order, pickling and Python's operators."""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import (
    TYPE_CHECKING,
    Any,
    ClassVar,
    Literal,
    Protocol,
    SupportsIndex,
    TypeAlias,
    TypeVar,
    dataclass_transform,
)

import attrs

from ir.base.walk import fold, nodes

try:
    from _blake2 import blake2b  # which is hashlib's own, without loading OpenSSL
except ImportError:
    from hashlib import blake2b


class Convertible(Protocol):
    """Something that can say which term it is, as a `Polynomial` can."""

    def as_term(self) -> Term:
        """The same value as a term."""


class Symbolic(Protocol):
    """A SymPy expression."""

    @property
    def free_symbols(self) -> Any:
        """The symbols in the expression."""


Operand: TypeAlias = "Term | Convertible | int | Fraction | SupportsIndex | Symbolic | tuple[Operand, ...]"


@attrs.frozen
class Operations:
    """What the methods of `Term` call. These need its subclasses, so `ir.terms` supplies them."""

    add: Callable[..., Term]
    mul: Callable[..., Term]
    power: Callable[[object, object], Term]
    dot: Callable[[object, object], Term]
    components: Callable[[Term], tuple[Term, ...]]
    prime: Callable[[Term, int], Term]
    subs: Callable[[Term, Mapping[Any, Any]], Term]
    text: Callable[[Term, int | None], str]
    latex: Callable[[Term, int | None], str]


UMBRAL = 1  # an umbra occurs outside every E
LETTERED = 2  # a prime would change the term
OPEN = 4  # a slot occurs that no node binds
PATTERN = 8  # a pattern variable occurs
FINITE = 16  # a finite sum occurs, or another node that is written out before it is evaluated

_TABLE: weakref.WeakValueDictionary[tuple[Any, ...], Term] = weakref.WeakValueDictionary()
_LOCK = threading.RLock()
_OUTLINE = 64  # characters of structure that order two nodes before their digests do
_set = object.__setattr__  # a node is frozen
T = TypeVar("T", bound=type)


class Interned(type):
    """Returns the live node with these fields, if there is one."""

    if not TYPE_CHECKING:  # a type checker should see each node's own signature

        def __call__(cls, *fields):
            """The live node with these fields, or else a new one."""
            key = (cls, *fields)
            found = _TABLE.get(key)
            if found is None:
                built = super().__call__(*fields)
                built._finish(fields)
                with _LOCK:
                    found = _TABLE.setdefault(key, built)
            return found


def interned(key: tuple[object, ...], built: Term) -> Term:
    """The live node that has this key, which is `built` if there was none."""
    with _LOCK:
        return _TABLE.setdefault(key, built)


def derived(*, default: object = ..., init: Literal[False] = False) -> Any:
    """Declare an attribute of a node that is not among its fields, but is computed from them."""
    return default


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(derived,))
def node(cls: T) -> T:
    """Declare a kind of node. Its fields are those of its base, and then its own annotated names.

    `Term` sets them and keeps them frozen. Code generated for each kind would slow the import.
    """
    own = [n for n, kind in cls.__annotations__.items() if n not in vars(cls) and "ClassVar" not in str(kind)]
    type.__setattr__(cls, "__match_args__", (*getattr(cls, "__match_args__", ()), *own))
    for name in [name for name, default in vars(cls).items() if default is ...]:
        delattr(cls, name)  # so that a node may compute it when it is first read
    return cls


def _holds_terms(value: object) -> bool:
    return type(value) is tuple and bool(value) and isinstance(value[0], Term)


@node
class Term(metaclass=Interned):
    """An immutable, interned expression: equal terms are one object."""

    _do: ClassVar[Operations]
    rank: ClassVar[str] = "z"  # where this kind sorts among the operands of a sum or a product
    sets: ClassVar[int] = 0  # flags that this kind turns on
    clears: ClassVar[int] = 0  # flags of its children that it hides
    __array_ufunc__: ClassVar[None] = None  # NumPy's numbers defer to our reflected operators

    fields: tuple[Any, ...] = derived()
    children: tuple[Term, ...] = derived()
    flags: int = derived(default=0)
    dim: int = derived(default=1)  # the length of a tuple; 1 for the rest; 0 if a pattern leaves it open
    _key: str = derived(default="")

    if not TYPE_CHECKING:

        def __init__(self, *fields):
            if len(fields) != len(names := self.__match_args__):
                raise TypeError(f"{type(self).__name__} takes the fields {names}")
            for name, value in zip(names, fields, strict=False):
                _set(self, name, value)

        def __setattr__(self, name, value=None):
            raise attrs.exceptions.FrozenInstanceError

        __delattr__ = __setattr__

    def _finish(self, fields: tuple[Any, ...]) -> None:
        children: tuple[Term, ...] = ()
        flags = 0
        for value in fields:
            if isinstance(value, Term):
                children += (value,)
            elif _holds_terms(value):
                children += value
        for child in children:
            flags |= child.flags
        _set(self, "fields", fields)
        _set(self, "children", children)
        _set(self, "flags", flags & ~self.clears | self.sets)
        _set(self, "dim", self.measure())

    def measure(self) -> int:
        """Validate the operands and give `dim`."""
        return 1

    def label(self) -> str:
        """The fields that are not terms, as text that sorts them."""
        return repr([v for v in self.fields if not isinstance(v, Term) and not _holds_terms(v)])

    @property
    def key(self) -> str:
        """A sort key that depends on structure alone: an outline, then a digest of the whole."""
        if not self._key and all(keys := [child._key for child in self.children]):
            return self._keyed(keys)
        return self._key or fold(self, Term._keyed, lambda part: () if part._key else part.children)

    def _keyed(self, keys: list[str]) -> str:
        if self._key:
            return self._key
        label = self.label()
        whole = "\0".join([type(self).__name__, label, *keys]).encode()
        outline = f"{self.rank}{''.join([key[:-33] for key in keys[:8]])}{label[:20]} "
        _set(self, "_key", f"{outline[:_OUTLINE]} {blake2b(whole, digest_size=16).hexdigest()}")
        return self._key

    @property
    def umbral(self) -> bool:
        """Whether an umbra occurs outside every E. If not, the term is a scalar or a tuple of them."""
        return bool(self.flags & UMBRAL)

    @classmethod
    def make(cls, *fields: Any) -> Term:
        """The term with these fields; sums and products flatten and order them first."""
        return cls(*fields)

    def rebuild(self, children: Sequence[Term]) -> Term:
        """This node over other children."""
        if tuple(children) == self.children:
            return self
        return _assemble(type(self), _outline(self), iter(children))

    def __reduce__(self) -> tuple[Any, ...]:
        place = {term: number for number, term in enumerate(nodes(self))}
        return _unpickle, ([(type(n), _outline(n), [place[c] for c in n.children]) for n in place],)

    def __copy__(self) -> Term:
        return self

    def __deepcopy__(self, memo: object) -> Term:
        return self

    def __str__(self) -> str:
        return self._do.text(self, None)

    def __repr__(self) -> str:
        return self._do.text(self, 300)

    def latex(self) -> str:
        """The term in the paper's notation."""
        return self._do.latex(self, None)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self._do.latex(self, 4000)}$"

    @property
    def components(self) -> tuple[Term, ...]:
        """The entries of a tuple, correlated as they are in it; `(self,)` for anything else."""
        return self._do.components(self) if self.dim > 1 else (self,)

    def prime(self, times: int = 1) -> Term:
        """The copy α′: one more prime on every letter."""
        return self._do.prime(self, times)

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Term:
        """Put scalars, umbrae or sequences of moments in, all at once. Distinct umbrae stay distinct.

        `start=0` or `start=1` says at which order a list of moments begins.
        """
        return self._do.subs(self, {**(values or {}), **named})

    def __add__(self, other: Operand) -> Term:
        return self._do.add(self, other)

    def __radd__(self, other: Operand) -> Term:
        return self._do.add(other, self)

    def __sub__(self, other: Operand) -> Term:
        return self._do.add(self, self._do.mul(-1, other))

    def __rsub__(self, other: Operand) -> Term:
        return self._do.add(other, -self)

    def __mul__(self, other: Operand) -> Term:
        return self._do.mul(self, other)

    def __rmul__(self, other: Operand) -> Term:
        return self._do.mul(other, self)

    def __truediv__(self, other: Operand) -> Term:
        return self._do.mul(self, self._do.power(other, -1))

    def __rtruediv__(self, other: Operand) -> Term:
        return self._do.mul(other, self._do.power(self, -1))

    def __pow__(self, other: Operand) -> Term:
        return self._do.power(self, other)

    def __rpow__(self, other: Operand) -> Term:
        return self._do.power(other, self)

    def __matmul__(self, other: Operand) -> Term:
        return self._do.dot(self, other)

    def __rmatmul__(self, other: Operand) -> Term:
        return self._do.dot(other, self)

    def __neg__(self) -> Term:
        return self._do.mul(-1, self)

    def __pos__(self) -> Term:
        return self


def _outline(term: Term) -> list[tuple[int, Any]]:
    """For each field: (-1, None) for a term, (n, None) for n terms, (0, value) for data."""
    return [
        (-1, None) if isinstance(v, Term) else (len(v), None) if _holds_terms(v) else (0, v)
        for v in term.fields
    ]


def _assemble(cls: type[Term], outline: list[tuple[int, Any]], children: Iterator[Term]) -> Term:
    fields = [
        next(children) if count < 0 else tuple(next(children) for _ in range(count)) if count else value
        for count, value in outline
    ]
    return cls.make(*fields)


def _unpickle(rows: list[tuple[type[Term], list[tuple[int, Any]], list[int]]]) -> Term:
    built: list[Term] = []
    for cls, outline, children in rows:
        built.append(_assemble(cls, outline, (built[number] for number in children)))
    return built[-1]
