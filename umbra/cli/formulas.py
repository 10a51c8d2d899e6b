"""The commands that write one formula. They load no prover, and each returns its exit status."""

from __future__ import annotations

import re
from argparse import Namespace

import umbra
from ir.base.errors import UmbraError, brief
from ir.base.exact import Index
from umbra.cli.output import deliver
from umbra.syntax.source import Source


def read_index(words: list[str]) -> Index:
    """The multi-index in the words of a command line: 6,5 or (6, 5) or 6 5."""
    text = Source(" ".join(words)).text.strip()
    if not re.fullmatch(r"[(\[]?\s*[0-9]{1,18}((\s*,\s*|\s+)[0-9]{1,18})*\s*,?\s*[)\]]?", text):
        raise UmbraError(f"expected a multi-index of whole numbers, such as 6,5, not {brief(text)}")
    return tuple(map(int, re.findall("[0-9]+", text)))


def faa(options: Namespace) -> int:
    """`umbra faa`: Faà di Bruno's formula for one multi-index."""
    term = umbra.faa_di_bruno(read_index(options.index), options.inner, same=options.same)
    return deliver(options, repr(term), term, endless=True)


def bell(options: Namespace) -> int:
    """`umbra bell`: a complete or partial Bell polynomial."""
    index = read_index(options.index)
    if options.ordinary and len(index) > 1:
        raise UmbraError("an ordinary Bell polynomial has one order; give the number of parts with --parts")
    value = (
        umbra.ordinary_bell_polynomial(index[0], options.parts)
        if options.ordinary
        else umbra.bell_polynomial(index, options.parts)
    )
    return deliver(options, f"bell {list(index)}", value)


def cumulant(options: Namespace) -> int:
    """`umbra cumulant`: a cumulant in terms of moments."""
    return deliver(
        options, f"cumulant {list(index := read_index(options.index))}", umbra.cumulant_from_moments(index)
    )


def moment(options: Namespace) -> int:
    """`umbra moment`: a moment in terms of cumulants."""
    return deliver(
        options, f"moment {list(index := read_index(options.index))}", umbra.moment_from_cumulants(index)
    )


def _entries(row: str) -> list[str]:
    """Apart by commas outside brackets, or else by spaces, if all are numbers."""
    return (
        row.split()
        if re.fullmatch(r"\s*(-?[0-9./]+\s+)+-?[0-9./]+\s*", row)
        else re.split(r",(?![^\[]*\])", row)
    )


def hermite(options: Namespace) -> int:
    """`umbra hermite`: a Hermite polynomial in one or several variables."""
    covariance = options.covariance
    if covariance is not None and not covariance.isidentifier():  # 2,1;1,2 or [[2,1],[1,2]]
        nested = re.fullmatch(r"\s*\[\s*\[(.*)\]\s*\]\s*", covariance)
        rows = re.split(r"\]\s*,\s*\[", nested[1]) if nested else covariance.split(";")
        from umbra.syntax.script import read_scalars

        covariance = [list(map(read_scalars, _entries(row))) for row in rows]
    index = read_index(options.index)
    return deliver(options, f"hermite {list(index)}", umbra.hermite(index, covariance, tilde=options.tilde))
