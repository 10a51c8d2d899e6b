"""Claims, and the variables that forall binds."""

from __future__ import annotations

from typing import NamedTuple

from ir.base.errors import UmbraError
from ir.base.names import shown
from ir.base.walk import nodes
from ir.terms.algebra import IMAGINARY, ZERO, Number, Symbol, Unknown
from ir.terms.finite import Applied
from ir.terms.node import Term
from ir.terms.substitution import replace
from rewrite.proof.claims import Claim, Range
from umbra.syntax.abbreviations import names_in
from umbra.syntax.grammar.heads import arrange
from umbra.syntax.grammar.latex import LatexParser
from umbra.syntax.lexer import Token
from umbra.syntax.scope import BUILT_IN, can_be_function

_USAGE = "as in: forall n >= 2:"


def is_question(claim: Claim) -> bool:
    """Whether one side of the claim is `?`."""
    return isinstance(claim.left, Unknown) or isinstance(claim.right, Unknown)


class _Head(NamedTuple):
    ranges: list[Range]
    wishes: dict[Term, str]  # the variables that had to take another name, with the one that was written


class ClaimParser(LatexParser):
    """Reads `forall …: p ≃ q`."""

    def claim_or_expression(self) -> Claim | Term:
        """Read a claim, or an expression if no relation follows it."""
        arrange(self)
        head, start = _Head([], {}), self.token.start
        quantified = self.token.text == "forall"
        try:
            while self.keyword("forall"):
                self.any_exponent = 1
                self._variables(head)
                self.expect(":", f"a colon, {_USAGE}")
            left = self._side()
            relation = self.accept("≡", "≃", "=")
            if not relation:
                if quantified or left is None:
                    raise self.unexpected("≃ or ≡")
                return left
            right = self._side()
        finally:
            self.bound, self.functions, self.renamed = {}, set(), {}
        if not (given := left or right):
            raise self.source.error(start, "only one side of a claim can be ?")
        sides = [side or Unknown(given.dim) for side in (left, right)]
        return self.build(relation.start, self._claim, head, "≡" if relation.kind == "≡" else "≃", sides)

    def _side(self) -> Term | None:
        if self.token.kind == "?" and self.peek().kind in ("≡", "≃", "=", "end"):
            self.advance()
            return None
        return self.expression()

    def _claim(self, head: _Head, relation: str, sides: list[Term]) -> Claim:
        """Each variable gets the name that was written, unless something else in the claim has it."""
        ranges = head.ranges
        applied = {part.name for part in nodes(*sides) if isinstance(part, Applied)}
        for name in sorted(applied and applied & (names_in(sides[0]) | names_in(sides[1]))):
            raise UmbraError(
                f"forall does not bind the {shown(name)} in an abbreviation; write it out in the claim"
            )
        if head.wishes:
            others = [*sides, *(end for given in self.scope.hypotheses for end in given.ends)]
            taken = set(BUILT_IN).union(*map(names_in, [*others, *(bound.variable for bound in ranges)]))
            taken |= applied
            back: dict[Term, Term] = {v: Symbol(n, ()) for v, n in head.wishes.items() if n not in taken}
            sides = [replace(side, back) for side in sides]
            ranges = [Range(*(replace(part, back) for part in (r.variable, *r.ends))) for r in ranges]
        return Claim(sides[0], relation, sides[1], ranges=tuple(ranges))

    def _variables(self, head: _Head) -> None:
        """In `m, n >= 1` the lower end is that of m too; in `n, 0 <= k <= n` it is that of k alone."""
        bare = len(head.ranges)  # from here on, the variables have no ends of their own
        while True:
            if self.token.kind == "name" and self.peek().kind in (",", ":") and self._is_function():
                self.functions.add(self.advance().text)
            elif self._has_lower_end_first():
                low = self.expression() + self.strictness("<=, as in: forall n, 0 <= k <= n:")
                name = self.expect("name", f"a scalar, {_USAGE}")
                head.ranges.append(self._range(head, name, low))
                bare = len(head.ranges)
            else:
                name = self.expect("name", f"a scalar, {_USAGE}")
                if sign := self.accept(">=", ">"):
                    low = self.expression() + int(sign.kind == ">")
                    if isinstance(low, Number):
                        head.ranges[bare:] = [Range(bound.variable, low) for bound in head.ranges[bare:]]
                head.ranges.append(self._range(head, name, low if sign else ZERO))
                if not sign and isinstance(high := head.ranges[-1].high, Number):
                    head.ranges[bare:] = [Range(bound.variable, ZERO, high) for bound in head.ranges[bare:]]
                if sign or head.ranges[-1].high:
                    bare = len(head.ranges)
            if not self.accept(","):
                return

    def _has_lower_end_first(self) -> bool:
        """Whether `0 <= k` or `m <= k <= n` comes next, rather than `k` or `k <= n`."""
        signs = 0
        for position in self.outer(self.position):
            if self.tokens[position].kind in (",", ":"):
                break
            signs += self.tokens[position].kind in ("<=", "<")
        new = self.token.kind == "name" and self.token.text not in self.bound
        return signs > 1 or (signs == 1 and not (new and self.peek().kind in ("<=", "<")))

    def _range(self, head: _Head, name: Token, low: Term) -> Range:
        sign, top = self.accept("<=", "<"), self.token
        if sign and top.kind == "name" and not self.is_users(top.text) and self.peek().kind in (",", ":"):
            head.ranges.append(self._range(head, self.advance(), ZERO))  # 0 <= k <= n binds n too
            self.rewind(self.position - 1)
        high = self.expression() - int(sign.kind == "<") if sign else None
        if name.text in self.bound or name.text in self.functions:
            raise self.source.error(name.start, f"{name.text} is bound twice")
        variable = usual = self.scope.known(name.text)
        held = any(name.text in a.free_names for known in self.scope.abbreviations.values() for a in known)
        if held or not isinstance(variable, Symbol) or variable is IMAGINARY:
            own = self.bindable(name)
            variable = Symbol(self.fresh(own) if own == name.text else own, ())
            head.wishes[variable] = name.text
            if isinstance(usual, Symbol) and usual is not IMAGINARY:
                self.renamed[usual] = variable
        self.bound[name.text] = variable
        return self.build(name.start, Range, variable, low, high)

    def _is_function(self) -> bool:
        """Whether the next name can be a polynomial, and is applied wherever it occurs in the statement."""
        name = self.token.text
        scalar = Symbol(name, ())
        if not can_be_function(name) or (len(name) > 1 and self.scope.known(name) is scalar):
            return False
        applied, ahead = False, 1
        while (token := self.peek(ahead)).kind != "end":
            ahead += 1
            if token.kind != "name" or self.peek(ahead).kind in ("[", "index"):
                continue
            if token.text == name:
                while self.peek(ahead).kind == "'":
                    ahead += 1
                if self.peek(ahead).kind != "(":
                    return False
                applied = True
            elif token.text in self.scope.names and scalar in nodes(self.scope.names[token.text]):
                return False
        return applied
