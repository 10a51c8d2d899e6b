"""Table 1 in the other systems. Each gets the baseline's recurrence, in place of a chain rule."""

import pathlib
import subprocess
import sys
import tempfile
from functools import cache

from by_hand import below, first_blocks


def _symbols(index, inner):
    return [f"x{j}" for j in range(inner)], {
        (j, b): f"h{j}y" + "y".join(map(str, b)) for j in range(inner) for b in below(index)[1:]
    }


def _recurrence(index, inner, symbol, total):
    xs, hs = _symbols(index, inner)
    cumulant = {b: sum(symbol(xs[j]) * symbol(hs[j, b]) for j in range(inner)) for b in below(index)[1:]}

    @cache
    def moment(b):
        return (
            total([ways * cumulant[block] * moment(rest) for ways, block, rest in first_blocks(b)])
            if any(b)
            else 1
        )

    return str(moment(index))


def with_symengine(index, inner):
    import symengine

    return _recurrence(index, inner, symengine.Symbol, lambda terms: symengine.expand(symengine.Add(*terms)))


def with_sympy(index, inner):
    import sympy

    xs, hs = _symbols(index, inner)
    names = [*xs, *hs.values()]
    _, *generators = sympy.ring(names, sympy.ZZ)  # sparse polynomials: far faster than expressions
    return _recurrence(index, inner, dict(zip(names, generators, strict=True)).__getitem__, sum)


def with_form(index, inner):
    xs, hs = _symbols(index, inner)

    def moment(b):
        return "M" + "y".join(map(str, b)) if any(b) else "1"

    lines = ["#-", "Off statistics;", "Off finalstats;", f"Symbols {','.join([*xs, *hs.values()])};"]
    needed = {index}
    for b in reversed(below(index)[1:]):
        needed.update(rest for _, _, rest in first_blocks(b) if b in needed)
    for b in sorted(needed)[1:]:
        summands = (
            f"{ways}*({'+'.join(f'{xs[j]}*{hs[j, block]}' for j in range(inner))})*{moment(rest)}"
            for ways, block, rest in first_blocks(b)
        )
        lines += [
            f"Local {moment(b)} = " + "\n+".join(summands) + ";",
            "Print +s;\n.end" if b == index else ".sort\nHide;",
        ]
    with tempfile.TemporaryDirectory() as folder:
        (script := pathlib.Path(folder, "faa.frm")).write_text("\n".join(lines) + "\n")
        form = pathlib.Path(sys.executable).with_name("form")
        printed = subprocess.run(
            [form, "-q", script], cwd=folder, capture_output=True, text=True, check=True
        ).stdout
    return printed.partition("=")[2].partition(";")[0]
