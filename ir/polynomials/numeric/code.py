"""A polynomial as straight-line code: Horner's scheme, with each repeated subexpression computed once.

The code holds only numbers and names of our own making. The user's names appear in a comment, as text.
"""

from __future__ import annotations

import keyword
import math
import re
from collections import Counter
from collections.abc import Callable, Generator, Mapping, Sequence
from itertools import groupby
from typing import Any, Literal, NoReturn

import attrs

from ir.base.errors import UmbraError, brief
from ir.base.exact import Exact, require_start
from ir.base.names import read_symbol
from ir.base.walk import solve
from ir.polynomials.numeric.summation import powers_of
from ir.polynomials.plugging import symbols_among
from ir.polynomials.sparse import Body
from ir.polynomials.styles import Monomial

Language = Literal["numpy", "c"]
_Rows = tuple[tuple[Monomial, Exact], ...]
_DEEPEST = 20  # brackets within brackets in one statement
_C_WORDS = (
    "auto bool break case char complex const continue default do double else enum extern float for goto if "
    "inline int long main register restrict return short signed sizeof static struct switch typedef union "
    "unsigned void volatile while I"
)


class _Program:
    """Operations in the order in which they can run. Equal ones are one."""

    def __init__(self) -> None:
        self.steps: dict[tuple[str, tuple[int, ...]], int] = {}

    def step(self, template: str, *operands: _Step) -> _Step:
        key = template, tuple(operand.number for operand in operands)
        return _Step(self, self.steps.setdefault(key, len(self.steps)))

    def constant(self, value: Exact) -> _Step:
        try:
            rounded = float(value)
        except OverflowError:
            rounded = math.inf
        if value and not 1e-307 < abs(rounded) < math.inf:
            raise UmbraError("a coefficient is outside the range of floating point; use .evaluate()")
        return self.step(repr(rounded))

    def horner(self, body: Body, power: Callable[[str, int], _Step]) -> _Step:
        """x^5 p + x^2 q + r as x^2 (x^3 p + q) + r, and the same for p, q and r."""

        def step(rows: _Rows) -> Generator[_Rows, _Step, _Step]:
            summands = []
            for lead, group in groupby(rows, _first_symbol):
                if lead is None:
                    summands.append(self.constant(next(group)[1]))
                    continue
                nested, above = None, 0
                by_power = [
                    (k, tuple((m[1:], c) for m, c in same)) for k, same in groupby(group, _first_power)
                ]
                for exponent, rest in sorted(by_power, key=lambda pair: -abs(pair[0])):
                    factor = yield rest
                    nested = factor if nested is None else nested * power(lead[0], above - exponent) + factor
                    above = exponent
                assert nested is not None
                summands.append(nested * power(lead[0], above))
            return sum(summands[1:], summands[0]) if summands else self.constant(0)

        body.require_room()
        return solve(tuple(body.terms()), step)

    def statements(self, result: _Step) -> tuple[list[tuple[str, str]], str]:
        """The assignments, and the expression to return. What is used once is written where it is used."""
        uses = Counter(operand for _, operands in self.steps for operand in operands)
        written: list[tuple[str, int]] = []  # the text of each step, and how deeply it nests
        assignments: list[tuple[str, str]] = []
        for number, (template, operands) in enumerate(self.steps):
            text = template.format(*(written[operand][0] for operand in operands))
            depth = 1 + max((written[operand][1] for operand in operands), default=-1)
            if operands and (uses[number] > 1 or depth > _DEEPEST):
                assignments.append((f"t{len(assignments)}", text[1:-1]))
                text, depth = assignments[-1][0], 0
            written.append((text, depth))
        text, depth = written[result.number]
        return assignments, text[1:-1] if depth else text


def _first_symbol(row: tuple[Monomial, Exact]) -> tuple[str, bool] | None:
    return (row[0][0][0], row[0][0][1] > 0) if row[0] else None


def _first_power(row: tuple[Monomial, Exact]) -> int:
    return row[0][0][1]


@attrs.frozen
class _Step:
    program: _Program
    number: int

    def __add__(self, other: _Step) -> _Step:
        return self.program.step("({} + {})", self, other)

    def __mul__(self, other: _Step) -> _Step:
        if self.number == self.program.steps.get(("1.0", ())):
            return other
        return self.program.step("({} * {})", self, other)


def _inputs(symbols: Sequence[str], arguments: Sequence[str], start: int) -> dict[str, tuple[int, list[int]]]:
    """For each symbol, the place of its argument, and the subscripts that lead to it there."""
    if len(set(arguments)) < len(arguments) or "I" in arguments:
        raise UmbraError("the arguments must be distinct, and the imaginary unit I cannot be one")
    places = {argument: place for place, argument in enumerate(arguments)}
    found: dict[str, tuple[int, list[int]]] = {}
    for symbol in symbols:
        stem, index = read_symbol(symbol)
        if symbol in places:
            found[symbol] = places[symbol], []
        elif stem in places and stem not in symbols:
            subscripts = list(index) if len(index) > 1 else [index[0] - start]
            if subscripts[0] < 0:
                raise UmbraError(f"the list for {stem} must include {symbol}, so pass start=0")
            found[symbol] = places[stem], subscripts
        else:
            raise UmbraError(f"{symbol} is not among the arguments; list it, or put a value in with .subs()")
    return found


def _c_parameter(place: int, inputs: Mapping[str, tuple[int, list[int]]], kind: str) -> str:
    subscripts = [index for at, index in inputs.values() if at == place and index]
    if len(set(map(len, subscripts))) > 1:
        raise UmbraError("one name has indices of different lengths here; list its symbols one by one")
    sizes = "".join(f"[{max(axis) + 1}]" for axis in zip(*subscripts, strict=True))
    return f"{'const ' if sizes.count('[') == 1 else ''}{kind} a{place}{sizes}"


def source(
    bodies: Sequence[Body],
    symbols: Sequence[str],
    keys: Sequence[object],
    language: Language,
    name: str,
    start: int,
    guarded: bool = False,
) -> str:
    """The text of a function that computes bodies[0], over bodies[1] if there is one.

    A `guarded` one is for `compiled`. It refuses a table with keys, which it would take for positions.
    """
    if language not in ("numpy", "c"):
        raise UmbraError(f"the language must be 'numpy' or 'c', not {brief(language)}")
    is_name = isinstance(name, str) and re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII)
    if not is_name or keyword.iskeyword(name) or name in _C_WORDS.split():
        raise UmbraError(f"{brief(name)} cannot name a function: use ASCII letters, digits and _")
    require_start(start)
    arguments = symbols_among(keys, symbols) or list(symbols)
    inputs = _inputs(symbols, arguments, start)
    program, has_unit = _Program(), any("I" in body.variables() for body in bodies)
    values = {symbol: program.step(f"v{n}") for n, symbol in enumerate(symbols)}
    values["I"] = program.step("I" if language == "c" else "1j")
    power = powers_of(values, lambda value: program.step("(1.0 / {})", value))
    sums = [program.horner(body, power) for body in bodies]
    assignments, result = program.statements(program.step("({} / {})", *sums) if len(sums) > 1 else sums[0])
    reads = [f"a{place}" + "".join(f"[{k}]" for k in index) for place, index in inputs.values()]
    legend = ", ".join(f"a{n} is {argument!a}" for n, argument in enumerate(arguments)) or "a constant"
    if language == "c":
        kind = "double complex" if has_unit else "double"
        parameters = ", ".join(_c_parameter(n, inputs, kind) for n in range(len(arguments))) or "void"
        assignments = [*((f"v{n}", read) for n, read in enumerate(reads)), *assignments]
        lines = [f"    const {kind} {target} = {text};" for target, text in assignments]
        head = ["#include <complex.h>", ""] * has_unit + [f"/* {legend} */", f"{kind} {name}({parameters})"]
        return "\n".join([*head, "{", *lines, f"    return {result};", "}", ""])
    # Arrays of integers would wrap around in silence.
    assignments = [*((f"v{n}", f"1.0 * {read}") for n, read in enumerate(reads)), *assignments]
    tables = sorted({place for place, index in inputs.values() if index and guarded})
    lines = [f"    if hasattr(a{place}, 'items'): refuse()" for place in tables]
    lines += [f"    {target} = {text}" for target, text in assignments]
    parameters = ", ".join(f"a{n}" for n in range(len(arguments)))
    return "\n".join([f"def {name}({parameters}):", f"    # {legend}", *lines, f"    return {result}", ""])


def _refuse_keys() -> NoReturn:
    raise UmbraError(
        "a compiled function reads a list or an array by position, from the `start` that it was compiled "
        "with. For a dict, a Series or the result of moments(), use .evaluate()"
    )


def compiled(text: str, name: str) -> Callable[..., Any]:
    """The function that `source` wrote for NumPy."""
    scope: dict[str, Any] = {"__builtins__": {}, "hasattr": hasattr, "refuse": _refuse_keys}
    exec(compile(text, "<umbra>", "exec"), scope)
    function: Callable[..., Any] = scope[name]
    return function
