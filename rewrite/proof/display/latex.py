"""Lines as LaTeX, which needs amsmath and nothing else."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from ir.polynomials.polynomial import Polynomial
from ir.polynomials.styles import LATEX
from rewrite.proof.claims import LATEX_RELATIONS
from rewrite.proof.display.breaking import broken
from rewrite.proof.display.lines import FORMULA, HEAD, Line, Part
from rewrite.proof.display.words import SPACE, printable, sentence

WIDTH = 330.0  # points, a little less than the text of LaTeX's article class
_SHOWN = 60  # terms of a polynomial inside a sentence
_ROWS = 40  # of one environment; TeX holds them all in memory, and breaks a page only between two
_WORDS = re.compile(r"\\text\{[^{}]*\}(?:\\ \\text\{[^{}]*\})+")

PREAMBLE = r"""\documentclass[fleqn]{article}
\usepackage{amsmath}
\setlength{\mathindent}{0pt}
\begin{document}"""
ENDING = r"\end{document}"


def _part(part: Part) -> str:
    if isinstance(part, str):
        return sentence(part) if part else ""
    return part.written(LATEX, most=_SHOWN) if isinstance(part, Polynomial) else part.latex()


def formula_rows(latex: str, margin: str = "", width: float = WIDTH, indent: str = "") -> list[str]:
    """One formula as rows of an alignment, after a `margin` such as a relation."""
    first, *others = (_tidy(line) for line in broken(printable(latex), width, 20))
    return [f"&{indent}{margin}{first}", *(rf"&{indent}\qquad {other}" for other in others)]


def _tidy(latex: str) -> str:
    """With each run of words in one \\text, and no space at either end."""
    joined = _WORDS.sub(lambda run: run[0].replace("}" + SPACE + r"\text{", " "), latex)
    joined = joined.replace(SPACE + "-", SPACE + "{-}")  # after words, a sign is no operator
    return re.sub(" +", " ", joined).strip().removesuffix("\\")


def rows(lines: Iterable[Line], width: float = WIDTH) -> Iterator[str]:
    """The rows of an alignment."""
    listed = list(lines)
    has_chain = any(line.relation for line in listed)
    for before, line in zip([None, *listed], listed, strict=False):
        latex = "".join(map(_part, line.parts))
        if has_chain and before and before.indent == HEAD and line.indent != HEAD:
            yield "&"  # or the first formula of a proof would seem to belong to its claim
        if line.indent == HEAD:
            yield from formula_rows(latex, "", width)
        elif line.indent == FORMULA:
            margin = f"{LATEX_RELATIONS[line.relation]} " if line.relation else r"\quad "
            yield from formula_rows(latex, margin, width - 14)
        else:
            yield from formula_rows(latex, "", width - 30, r"\qquad\quad ")


def aligned(rows: Sequence[str], environment: str = "align*") -> str:
    """The rows in one environment. In an `align*`, a page may end after any of them."""
    end = " \\displaybreak[0]\\\\\n" if environment == "align*" and len(rows) > 12 else " \\\\\n"
    return f"\\begin{{{environment}}}\n{end.join(rows)}\n\\end{{{environment}}}"


def displayed(rows: Sequence[str]) -> str:
    """Any number of rows, for a page: one `align*`, or several if they are very many."""
    step = len(rows) if len(rows) <= 5 * _ROWS else _ROWS
    return "\n".join(aligned(rows[n : n + step]) for n in range(0, len(rows), step))


def table(entries: Sequence[tuple[str, str]], bare: bool) -> str:
    """Formulas, each after its label. A `bare` table may stand in math mode too, but stays on one page."""
    rows: list[str] = []
    for label, formula in entries:
        first, *others = formula_rows(formula, width=WIDTH - 45)
        rows += [f"{label} {first}" if bare else rf"{label}\colon\quad {first}", *others]
    if bare:
        return "\\ensuremath{\\begin{array}{r|l}\n" + " \\\\\n".join(rows) + "\n\\end{array}}"
    return displayed(rows)
