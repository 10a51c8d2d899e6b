"""The lazy nodes of the normal form.

A family is a table of scalars by multi-index, with 1 at the index 0; its `dim` is the length of its
indices. One family stands for a sum with any number of terms, at every order, so rules rewrite families
and only a kernel ever writes terms out. Below, k is the index.
"""

from __future__ import annotations

from ir.base.exact import Index
from ir.terms.node import OPEN, UMBRAL, Term, node
from ir.terms.umbrae import Computed, Generic, Tabulated


@node
class Family(Term):
    """A table of scalars by multi-index, which is not yet written out."""

    clears = UMBRAL | OPEN

    def measure(self) -> int:
        """The length of an index: by default, that of the first child."""
        return self.children[0].dim


@node
class At(Term):
    """One entry of a family: a scalar."""

    family: Term
    index: Index


@node
class Moments(Family):
    """E[p^k]."""

    operand: Term


@node
class Multinomial(Family):
    """Σ (k choose k1, …, kn) E[p1^k1 ⋯ pn^kn], for the sum p1 + … + pn."""

    operand: Term


@node
class Partitions(Family):
    """Σ (k choose k1, …, kn) E[Π_j Σ_{λ ⊢ kj} d_λ left_j^l(λ) (right_j)_λ].

    Where `falling` is set, the lower factorial of the left operand stands for its power.
    """

    lefts: tuple[Term, ...]
    rights: tuple[Term, ...]
    falling: tuple[bool, ...]

    def measure(self) -> int:
        """The length of the right operands."""
        return self.rights[0].dim


@node
class Composite(Family):
    """Σ (k choose k1, …, kn) Σ_{λj ⊢ kj} d_λ1 ⋯ d_λn outer[l(λ1), …, l(λn)] Π_j (inner_j)_λj."""

    outer: Term
    inners: tuple[Term, ...]

    def measure(self) -> int:
        """The length of an index of the inner families."""
        return self.inners[0].dim


@node
class Convolution(Family):
    """Σ (k choose k1, …, kn) F1[k1] ⋯ Fn[kn]."""

    factors: tuple[Term, ...]


@node
class Tensor(Family):
    """F1[k at axes1] ⋯ Fn[k at axesn]."""

    factors: tuple[Term, ...]
    axes: tuple[Index, ...]

    def measure(self) -> int:
        """The number of axes of all the factors."""
        return sum(map(len, self.axes))


@node
class FactorialMoments(Family):
    """The moments of `source`, with lower factorials for powers along some axes."""

    source: Term
    axes: Index


@node
class Expansion(Family):
    """P^k for a tuple P of polynomials in slots, with each monomial y^j lowered to source[j]."""

    polynomials: tuple[Term, ...]
    source: Term

    def measure(self) -> int:
        """The number of polynomials."""
        return len(self.polynomials)


@node
class Termwise(Family):
    """Σ sign_j F_j[k]^exponent, for k > 0."""

    sources: tuple[Term, ...]
    signs: Index
    exponent: int


@node
class Reversion(Family):
    """The coefficients of 1 + h, where h is the compositional inverse of f - 1."""

    source: Term


@node
class Derivative(Family):
    """k F[k - 1], for k > 0."""

    source: Term


@node
class Powers(Family):
    """x^k for a tuple x of scalars."""

    bases: tuple[Term, ...]

    def measure(self) -> int:
        """The number of bases."""
        return len(self.bases)


@node
class Coefficients(Family):
    """The derivatives at 0 of a generating function in slots."""

    body: Term
    arity: int

    def measure(self) -> int:
        """The number of variables."""
        return self.arity


@node
class Listed(Family):
    """The moments 1 to n, and no more."""

    values: tuple[Term, ...]


@node
class Table(Family):
    """The moments that a letter's law gives."""

    law: Generic | Computed | Tabulated
    name: str
    arity: int

    def measure(self) -> int:
        """The number of components of the letter."""
        return self.arity
