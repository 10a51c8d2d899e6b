"""The benchmark: umbra beside its peers. Every target is a ratio within this one run.

python benchmarks/run.py [PART ...] [--quick] [--rounds N] [--against FOLDER] [--update]
"""

import argparse
import compileall
import math
import os
import platform
import re
import statistics
import subprocess
import sys
from functools import partial
from importlib.metadata import version

import streams
from measuring import (
    EARLIER,
    ENVIRONMENTS,
    HERE,
    LIMIT,
    PLAIN,
    against,
    cell,
    figure,
    label,
    measure,
    table,
    wall,
)

DOCS = HERE.parent / "docs"
TABLE_1 = [
    ((6, 5), 2), ((7, 6), 2), ((7, 7), 2), ((5, 4), 3), ((6, 5), 3), ((5, 4), 4), ((5, 4), 5),
    ((4, 4, 3), 2), ((4, 4, 4), 2), ((4, 3, 3), 3), ((4, 2, 2), 4),
]  # fmt: skip
GENERAL = [
    ("cumulant of order 40", "cumulant", [(40,)], 1.5),
    ("cumulant of order (6,6)", "cumulant", [(6, 6)], 1.5),
    ("`(α.β.γ.β.δ)^14`", "chain", [14], 1.5),
    ("`(α.γ)^30`", "dot_product", [30], 1.5),
    ("`(μ1.β.ν + μ2.β.ν)^(7,6)`", "same_inner", [(7, 6)], 1.5),
    ("`(x.β)^500`", "touchard", [500], 1.5),
    ("Hermite H (6,6,6), symbolic Σ", "hermite", [(6, 6, 6)], 1.5),
    ("Hermite H̃ (6,6,6), symbolic Σ", "hermite_tilde", [(6, 6, 6)], 1.5),
    ("Bell polynomial B(20,8)", "partial_bell", [20, 8], 1.5),
    ("moments 0 to 1000 of `β.β`", "bell_of_bell", [1000], 2),
]


def terms(runs):
    return (runs["umbra"].get("checksum") or [math.nan])[0]


def table1(options):
    systems = ["umbra", PLAIN, "python-flint", "FORM"] + ["SymEngine", "SymPy"] * (not options.quick)
    jobs = [("faa_di_bruno", list(row), systems) for row in TABLE_1]
    found = measure(jobs + [("typed", list(row), ["umbra"]) for row in TABLE_1], options.rounds)
    runs, typed = found[: len(jobs)], sum(run["umbra"]["seconds"] for run in found[len(jobs) :])
    sums, whole = (
        {s: sum(run[s][clock] for run in runs) for s in systems} for clock in ("seconds", "process")
    )
    medians = {s: sum(statistics.median(run[s]["all"]) for run in runs) for s in systems}
    rows = [
        [label(*row), figure(terms(run), 0), *(cell(run[s]) for s in systems)]
        for row, run in zip(TABLE_1, runs, strict=True)
    ]
    for name, total in (("sum", sums), ("sum, with start-up", whole)):
        rows.append([name, "", *(f"**{total[s]:.3f} s**" if total[s] < math.inf else "" for s in systems)])
    least = min(run["python-flint"]["seconds"] / run["umbra"]["seconds"] for run in runs)
    ratios = [
        ["python-flint / umbra, in sum", *against(sums["python-flint"] / sums["umbra"], least=30)],
        ["the same, by each row's median run", figure(medians["python-flint"] / medians["umbra"]), ""],
        ["the same, on the least favourable row", *against(least, least=1)],
        ["the same in sum, with start-up", *against(whole["python-flint"] / whole["umbra"], least=5)],
        ["FORM / umbra, in sum", *against(sums["FORM"] / sums["umbra"], least=20)],
        ["python-flint / the plain loop, in sum", *against(sums["python-flint"] / sums[PLAIN], least=2)],
        ["typed formula / `faa_di_bruno`", *against(typed / sums["umbra"], most=2)],
    ]
    if options.update:
        plot(runs, DOCS / "images/table1.png")
    head = ["index, inner functions", "terms", *systems]
    return table(head, rows) + "\n" + table(["ratio", "measured", "target"], ratios)


def formulas(options):
    earlier = [EARLIER] * bool(options.against)
    jobs = [
        (
            problem,
            arguments,
            ["umbra", "python-flint", *earlier]
            + ["SymPy"] * (problem == "partial_bell" and not options.quick),
        )
        for _, problem, arguments, _ in GENERAL
    ]
    rows = []
    for (name, _, _, target), run in zip(GENERAL, measure(jobs, options.rounds), strict=True):
        name += f" (SymPy: {cell(run['SymPy'])})" if "SymPy" in run else ""
        ours, theirs = run["umbra"], run["python-flint"]
        rows.append(
            [name, cell(ours), cell(theirs), *against(ours["seconds"] / theirs["seconds"], most=target)]
        )
        rows[-1] += [figure(ours["seconds"] / run[system]["seconds"]) for system in earlier]
    head = ["problem", "umbra", "python-flint by hand", "ratio", "target"]
    return table(head + [f"umbra / {system}" for system in earlier], rows)


def commands(options):
    timed = partial(wall, options.rounds)
    start, sympy_start = timed("-m", "umbra", "eval", "E[(α.β.γ)^4]"), timed("-c", "import sympy")
    count = timed("-m", "umbra", "faa", "20,20", "--inner", "10", "--count")
    rows = [
        [f"`umbra eval` ({start:.2f} s) / `import sympy`", *against(start / sympy_start, most=1)],
        [f"`faa 20,20 --inner 10 --count` ({count:.2f} s) / `umbra eval`", figure(count / start), ""],
    ]
    if not options.quick:
        ours, theirs = measure([("diff", [], ["umbra", "SymPy"])], 1)[0].values()
        name = f"(4,3): `sympy.diff` ({cell(theirs)}) / `umbra.diff` ({cell(ours)})"
        rows.append([name, figure(theirs["seconds"] / ours["seconds"], 0), ""])
    return table(["ratio", "measured", "target"], rows)


def numerics(options):
    import numerics

    rows = [
        [
            "`hermite(30).evaluate` on 10,000 points / `hermeval`",
            *against(numerics.hermite_on_arrays(), most=50),
        ],
        ["the compiled sixth cumulant / `sympy.lambdify`", *against(numerics.compiled_cumulant(), most=1.5)],
    ]
    return table(["ratio", "measured", "target"], rows)


def applied(options):
    import applied

    return "\n".join(applied.table(options.quick)[0]) + "\n"


def machine(options):
    packages = ", ".join(f"{p} {version(p)}" for p in ["python-flint", "form-bin", "symengine", "sympy"])
    ours = subprocess.check_output([sys.executable, "-m", "umbra", "--version"], text=True).strip()
    host = f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores"
    return f"{ours}, {host}; {packages}.\n"


def plot(runs, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.add_subplot(
        xscale="log", yscale="log", xlabel="terms in the formula", ylabel="seconds, to text"
    )
    for system, marker in zip(runs[0], "oxsD^v*", strict=False):
        points = [(terms(run), run[system]["seconds"]) for run in runs]
        axes.plot(*zip(*points, strict=True), marker, label=system)
    axes.set_title(f"The 11 rows of Table 1 (runs over {LIMIT} s are left out)")
    axes.minorticks_off()
    axes.set_xticks(ticks := [15_000, 30_000, 60_000, 150_000, 300_000], [f"{n:,}" for n in ticks])
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center")
    figure.savefig(path, dpi=110, metadata={"Software": None})


PARTS = {
    part.__name__: part
    for part in (machine, table1, formulas, streams.streams, streams.jobs, commands, numerics, applied)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (all)")
    parser.add_argument("--quick", action="store_true", help="fewer rounds, and neither SymEngine nor SymPy")
    parser.add_argument("--rounds", type=int, help="runs of each measurement, of which the best counts (10)")
    parser.add_argument("--against", metavar="FOLDER", help="a checkout of another umbra, for the formulas")
    parser.add_argument("--folder", help="where streams write their files, of up to 3 GB (a temporary one)")
    parser.add_argument("--cpu", action="store_true", help="processor time, for a machine that is busy")
    parser.add_argument("--update", action="store_true", help="put the figures and the plot into docs/")
    options = parser.parse_args()
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"there is no part {min(unknown)}; the parts are {', '.join(PARTS)}")
    options.rounds = max(1, options.rounds or (3 if options.quick else 10))
    os.environ["PROCESSOR_TIME"] = "1" * options.cpu
    if options.against:
        ENVIRONMENTS[EARLIER] = {"PYTHONPATH": os.path.abspath(options.against)}
    for package in ("umbra", "ir", "rewrite", "benchmarks"):  # as an installation does
        compileall.compile_dir(HERE.parent / package, quiet=1)
    for name in options.parts or PARTS:
        figures = PARTS[name](options)
        if options.cpu and name in ("table1", "formulas", "streams"):
            figures = f"In processor time, on a busy machine; rounds: {options.rounds}.\n\n{figures}"
        print(f"### {name}\n\n{figures}", flush=True)
        if options.update:
            page = DOCS / "performance.md"
            marked = re.search(f"<!-- {name} -->\n(.*?)<!-- end -->", text := page.read_text("utf-8"), re.S)
            page.write_text(text[: marked.start(1)] + figures + text[marked.end(1) :], "utf-8")
