"""The benchmark: umbra beside its peers. Every target is a ratio within this one run.

python benchmarks/run.py [--quick] [--update]
"""

import argparse
import json
import math
import os
import pathlib
import platform
import re
import select
import signal
import statistics
import subprocess
import sys
import time
from importlib.metadata import version

HERE = pathlib.Path(__file__).parent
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
STREAMS = [
    [((11, 10), 1), ((13, 13), 1), ((16, 15), 1)],
    [((7, 7), 2), ((9, 8), 2), ((11, 10), 2)],
    [((5, 3), 5), ((6, 5), 5), ((6, 6), 5), ((7, 6), 5)],
]
LIMIT = 30  # seconds for one peer on one problem
REPEATS = 15  # for umbra, python-flint and FORM; the best counts


def once(system, problem, arguments, check):
    command = [sys.executable, HERE / "jobs.py", system, problem, repr(arguments)]
    environment = os.environ | {"CHECKSUM": "1" * check}
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment, start_new_session=True) as job:
        if not select.select([job.stdout], [], [], LIMIT)[0]:
            os.killpg(job.pid, signal.SIGKILL)
            return None
        result = json.loads(job.stdout.readline()) | {"process": time.perf_counter() - start}
        return result | {"checksum": json.loads(job.stdout.readline()) if check else None}


def measure(jobs, repeats):
    """For each (problem, arguments, systems), each system's best run. Their results must agree.

    A round runs every job once, so that a slow spell of the machine falls on all alike.
    """
    found = []
    for problem, arguments, systems in jobs:
        print(problem, *arguments, file=sys.stderr)
        found.append(best := {system: once(system, problem, arguments, check=True) for system in systems})
        checksums = {system: tuple(run["checksum"]) for system, run in best.items() if run}
        if len(set(checksums.values())) > 1:
            sys.exit(f"the results of {problem}{arguments} differ: {checksums}")
        for run in filter(None, best.values()):
            run["all"] = [run["seconds"]]
    for _ in range(repeats - 1):
        for (problem, arguments, _), best in zip(jobs, found, strict=True):
            for system in [s for s in ("umbra", "python-flint", "FORM") if best.get(s)]:
                run = once(system, problem, arguments, check=False)
                best[system] |= {name: min(best[system][name], run[name]) for name in ("seconds", "process")}
                best[system]["all"].append(run["seconds"])
    return found


def table(head, rows):
    lines = [head, ["---"] + ["---:"] * (len(head) - 1), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"


def cell(run):
    return (
        f"{run['seconds']:.{3 + (run['seconds'] < 0.01)}f} s, {run['megabytes']:.0f} MB"
        if run
        else f"over {LIMIT} s"
    )


def label(index, inner):
    return f"({','.join(map(str, index))}), {inner}"


def verdict(met):
    return "met" if met else "**missed**"


def wall(*command):
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        subprocess.run([sys.executable, *command], check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return min(times)


def report(quick):
    peers = ["umbra", "python-flint"] + ([] if quick else ["FORM", "SymEngine", "SymPy"])
    repeats = 5 if quick else REPEATS
    jobs = [("faa_di_bruno", list(row), peers) for row in TABLE_1]
    jobs += [("typed", list(row), ["umbra"]) for row in TABLE_1]
    for _, problem, arguments, _ in GENERAL:
        jobs.append((problem, arguments, peers[:2] + ["SymPy"] * (problem == "partial_bell" and not quick)))
    found, count = measure(jobs, repeats), len(TABLE_1)
    runs, general = found[:count], found[2 * count :]
    typed = sum(run["umbra"]["seconds"] for run in found[count : 2 * count])
    sums = {p: sum(run[p]["seconds"] if run[p] else math.inf for run in runs) for p in peers}
    rows = [
        [label(*row), f"{run['umbra']['checksum'][0]:,}", *(cell(run[p]) for p in peers)]
        for row, run in zip(TABLE_1, runs, strict=True)
    ]
    rows.append(["sum", "", *(f"**{sums[p]:.2f} s**" if sums[p] < math.inf else "" for p in peers)])
    packages = ", ".join(
        f"{p} {version(p)}" for p in ["python-flint", *["form-bin", "symengine", "sympy"] * (not quick)]
    )
    text = [
        f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores; {packages}.\n"
    ]
    text += ["### Table 1\n", table(["index, inner functions", "terms", *peers], rows)]

    rows = []
    for (name, _, _, target), run in zip(GENERAL, general, strict=True):
        ratio = run["umbra"]["seconds"] / run["python-flint"]["seconds"]
        name += f" (SymPy: {cell(run['SymPy'])})" if "SymPy" in run else ""
        rows.append(
            [
                name,
                cell(run["umbra"]),
                cell(run["python-flint"]),
                f"{ratio:.2f}",
                f"{target}, {verdict(ratio <= target)}",
            ]
        )
    text += [
        "### Other formulas\n",
        table(["problem", "umbra", "python-flint by hand", "ratio", "target"], rows),
    ]

    rows, growth = [], []
    for sizes in STREAMS:
        found = [
            run["umbra"]
            for run in measure([("stream", list(row), ["umbra"]) for row in sizes], 1 if quick else 3)
        ]
        each = [run["seconds"] / run["checksum"][1] for run in found]
        growth.append(max(each) / each[0])
        for row, run, seconds in zip(sizes, found, each, strict=True):
            rows.append([label(*row), f"{run['checksum'][1]:,}", cell(run), f"{seconds * 1e9:.0f}"])
    text += [
        "### Streaming\n",
        table(["index, inner functions", "terms", "time, memory", "ns per term"], rows),
    ]

    speedup = sums["python-flint"] / sums["umbra"]
    medians = [sum(statistics.median(run[p]["all"]) for run in runs) for p in peers[:2]]
    least = min(run["python-flint"]["seconds"] / run["umbra"]["seconds"] for run in runs)
    whole = sum(run["python-flint"]["process"] for run in runs) / sum(run["umbra"]["process"] for run in runs)
    start, sympy_start = wall("-m", "umbra", "eval", "E[(α.β.γ)^4]"), wall("-c", "import sympy")
    count = wall("-m", "umbra", "faa", "20,20", "--inner", "10", "--count")
    rows = [
        ["Table 1: python-flint / umbra, in sum", f"{speedup:.1f}", f"10 or more, {verdict(speedup >= 10)}"],
        ["the same, by each row's median run", f"{medians[1] / medians[0]:.1f}", ""],
        ["the same, on the least favourable row", f"{least:.1f}", f"above 1, {verdict(least > 1)}"],
        ["the same in sum, with start-up and imports", f"{whole:.1f}", ""],
        [
            "typed formula / `faa_di_bruno`",
            f"{typed / sums['umbra']:.2f}",
            f"2 or less, {verdict(typed <= 2 * sums['umbra'])}",
        ],
        [
            "time per term in a group of streams: slowest / smallest",
            f"{max(growth):.2f}",
            f"flat, {verdict(max(growth) < 1.25)}",
        ],
        [
            f"`umbra eval` ({start:.2f} s) / `import sympy`",
            f"{start / sympy_start:.2f}",
            f"below 1, {verdict(start < sympy_start)}",
        ],
        [f"`faa 20,20 --inner 10 --count` ({count:.2f} s) / `umbra eval`", f"{count / start:.2f}", ""],
    ]
    if not quick:
        run = measure([("diff", [], ["umbra", "SymPy"])], 1)[0]
        ratio = f"{run['SymPy']['seconds'] / run['umbra']['seconds']:.0f}" if run["SymPy"] else ""
        rows.append(
            [f"(4,3): `sympy.diff` ({cell(run['SymPy'])}) / `umbra.diff` ({cell(run['umbra'])})", ratio, ""]
        )
    return "\n".join([*text, "### Ratios\n", table(["ratio", "measured", "target"], rows)]), runs


def plot(runs, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.add_subplot(
        xscale="log", yscale="log", xlabel="terms in the formula", ylabel="seconds, to text"
    )
    for system, marker in zip(runs[0], "osD^v", strict=False):
        points = [(run["umbra"]["checksum"][0], run[system]["seconds"]) for run in runs if run[system]]
        axes.plot(*zip(*points, strict=True), marker, label=system)
    axes.set_title(f"The 11 rows of Table 1 (runs over {LIMIT} s are left out)")
    axes.minorticks_off()
    axes.set_xticks(ticks := [15_000, 30_000, 60_000, 150_000, 300_000], [f"{n:,}" for n in ticks])
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center")
    figure.savefig(path, dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="only umbra and python-flint")
    parser.add_argument("--update", action="store_true", help="put the figures and the plot into docs/")
    options = parser.parse_args()
    figures, measured = report(options.quick)
    print(figures)
    if options.update:
        page = DOCS / "performance.md"
        marked = "(?<=<!-- figures -->\n).*(?=<!-- end of figures -->)"
        page.write_text(re.sub(marked, lambda _: figures, page.read_text("utf-8"), flags=re.S), "utf-8")
        plot(measured, DOCS / "images/table1.png")
