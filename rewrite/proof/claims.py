"""What the prover is asked."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from operator import mul
from typing import NoReturn

import attrs

from ir.base.errors import UmbraError
from ir.base.names import latex_name
from ir.base.walk import fold, nodes
from ir.terms.algebra import IMAGINARY, ZERO, Number, Product, Sum, Symbol, whole_number
from ir.terms.finite import Applied, Mgf
from ir.terms.laws import all_parts, moment_symbols, rely_on_absence
from ir.terms.node import FINITE, PATTERN, Term
from ir.terms.structure import require_clear_sums
from ir.terms.umbrae import Eval, Umbra

LATEX_RELATIONS = {"≡": r"\equiv", "≃": r"\simeq", "=": "="}


@attrs.frozen
class Range:
    """The whole values of a bound variable, from `low` on and perhaps up to `high`.

    The ends may hold the variables of the ranges before it.
    """

    variable: Term
    low: Term = ZERO
    high: Term | None = None

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.variable, Symbol) or self.variable is IMAGINARY:
            raise UmbraError(f"forall needs a scalar such as n, not {self.variable!r}")

    @property
    def ends(self) -> tuple[Term, ...]:
        """The lower end, and the upper one if there is one."""
        return (self.low,) if self.high is None else (self.low, self.high)

    def __str__(self) -> str:
        if self.high is None:
            return f"{self.variable} >= {self.low}"
        return f"{self.low} <= {self.variable} <= {self.high}"

    def latex(self) -> str:
        """The same inequalities, for math mode."""
        if self.high is None:
            return rf"{self.variable.latex()} \geq {self.low.latex()}"
        return r" \leq ".join(term.latex() for term in (self.low, self.variable, self.high))


@attrs.frozen(repr=False, init=False)
class Claim:
    """left ≡ right or left ≃ right, for all values in the `ranges` and for all polynomials that it applies.

    `variable` and `start` are a short way to give one range.
    """

    left: Term
    relation: str
    right: Term
    ranges: tuple[Range, ...] = ()
    hypotheses: tuple[Claim, ...] = ()

    def __init__(
        self,
        left: Term,
        relation: str,
        right: Term,
        variable: Term | None = None,
        start: int = 0,
        hypotheses: tuple[Claim, ...] = (),
        *,
        ranges: tuple[Range, ...] = (),
    ) -> None:
        first = () if variable is None else (Range(variable, Number(start)),)
        self.__attrs_init__(left, relation, right, (*first, *ranges), hypotheses)

    def __attrs_post_init__(self) -> None:
        if (self.left.flags | self.right.flags) & PATTERN:
            raise UmbraError("a claim cannot hold pattern variables; use generic umbrae")
        if self.left.dim != self.right.dim:
            raise UmbraError(f"the left side has length {self.left.dim}, and the right side {self.right.dim}")
        if self.relation == "≃" and self.left.dim > 1:
            raise UmbraError("tuples are compared with ≡; for ≃, raise each to a multi-index")
        require_no_mgf(self.left, self.right)
        for side in (self.left, self.right):
            require_clear_sums(side, mean_only=self.relation == "≃")
        for number, bound in enumerate(self.ranges):
            earlier = self.variables[:number]
            if bound.variable in earlier:
                raise UmbraError(f"{bound.variable} is bound twice")
            if not all(_is_affine(end, earlier) for end in bound.ends):
                raise UmbraError(
                    f"in {bound}, each end must be made of whole numbers and of the variables bound before "
                    f"{bound.variable}, as in: forall n, 0 <= k <= 2*n + 1:"
                )
        if self.ranges:
            self._require_no_capture()

    def _require_no_capture(self) -> None:
        """A bound name may not be one that has a meaning outside the claim too."""
        sides = [side for stated in (self, *self.hypotheses) for side in (stated.left, stated.right)]
        tables = all_parts(*(p for p in nodes(self.left, self.right) if isinstance(p, Umbra)))
        rely_on_absence([v for v in self.variables if v not in tables], self.left, self.right)
        for variable in self.variables:
            assert isinstance(variable, Symbol)
            if variable in tables:
                raise UmbraError(
                    f"{variable} is a fixed scalar in the moments that an umbra was declared with; "
                    "quantify another name, or use sequence(...) or egf(...)"
                )
            if variable.index and (variable.name, len(variable.index)) in moment_symbols(*sides):
                raise UmbraError(f"{variable} is a moment; quantify another name")
            for hypothesis in self.hypotheses:
                if variable not in hypothesis.variables and variable in all_parts(*hypothesis.ends):
                    raise UmbraError(
                        f"{variable} is a fixed scalar in the hypothesis {hypothesis}; quantify another name"
                    )

    @property
    def variables(self) -> tuple[Term, ...]:
        """The bound scalars, in order."""
        return tuple(bound.variable for bound in self.ranges)

    @property
    def functions(self) -> tuple[str, ...]:
        """The names of the polynomials that `forall f` binds."""
        if not (self.left.flags | self.right.flags) & FINITE:
            return ()
        return tuple(sorted({p.name for p in nodes(self.left, self.right) if isinstance(p, Applied)}))

    @property
    def variable(self) -> Term | None:
        """The first bound scalar, if there is one."""
        return self.ranges[0].variable if self.ranges else None

    @property
    def start(self) -> int:
        """The least value of the first bound scalar."""
        return whole_number(self.ranges[0].low) if self.ranges else 0

    @property
    def quantified(self) -> bool:
        """Whether it begins with forall."""
        return bool(self.ranges or self.functions)

    @property
    def plain(self) -> Claim:
        """The same claim, with ≃ for a ≡ between two scalars: both say that they are equal."""
        scalars = self.left.dim == 1 and not (self.left.umbral or self.right.umbral)
        return attrs.evolve(self, relation="≃") if scalars and self.relation == "≡" else self

    def mapped(self, change: Callable[[Term], Term]) -> Claim:
        """The claim with both of its sides changed."""
        return attrs.evolve(self, left=change(self.left), right=change(self.right))

    def assuming(self, *hypotheses: Claim) -> Claim:
        """The same claim, under more hypotheses."""
        added = (h for given in hypotheses for h in (*given.hypotheses, attrs.evolve(given, hypotheses=())))
        return attrs.evolve(self, hypotheses=tuple(dict.fromkeys((*self.hypotheses, *added))))

    @property
    def ends(self) -> tuple[Term, Term]:
        """The terms that a derivation has to join."""
        if self.relation == "≡":
            return self.left, self.right
        left, right = (Eval(side) if side.umbral else side for side in (self.left, self.right))
        return left, right

    @property
    def chain(self) -> str:
        """The relation between the lines of its derivation."""
        return "≡" if self.relation == "≡" else "="

    def __bool__(self) -> NoReturn:
        raise UmbraError("a claim is neither true nor false until you prove() it")

    def __str__(self) -> str:
        heads: list[str] = []
        for bound in reversed(self.ranges):  # in "m, n >= 1" the bound is that of m too
            bare = bound.ends == (ZERO,) and not any(">=" in head for head in heads)
            heads.insert(0, str(bound.variable if bare else bound))
        head = f"forall {', '.join([*self.functions, *heads])}: " if self.quantified else ""
        return f"{head}{self.left} {self.relation} {self.right}"

    __repr__ = __str__

    def latex(self) -> str:
        """The claim in the paper's notation, for math mode."""
        heads = [*map(latex_name, self.functions), *(bound.latex() for bound in self.ranges)]
        head = rf"\forall {', '.join(heads)}:\ " if heads else ""
        return f"{head}{self.left.latex()} {LATEX_RELATIONS[self.relation]} {self.right.latex()}"

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"


def require_no_mgf(*terms: Term) -> None:
    """Refuse mgf(p, z), which has no value as a scalar."""
    for part in nodes(*terms):
        if isinstance(part, Mgf):
            raise UmbraError(f"only a proof may show the series {part!r}; state the claim for its umbra")


def _is_affine(term: Term, variables: tuple[Term, ...]) -> bool:
    """Whether it is a whole number plus whole multiples of the variables."""

    def degree(part: Term, below: list[int]) -> int:
        match part:
            case Number(value=int()):
                return 0
            case Sum():
                return max(below)
            case Product():
                return sum(map(mul, below, part.counts))
        return 1 if part in variables else 2

    return fold(term, degree) <= 1


def hypotheses_guard(used: Iterable[Claim]) -> str:
    """The guard of a step that rests on these hypotheses."""
    return "; ".join(f"hypothesis {hypothesis}" for hypothesis in used)
