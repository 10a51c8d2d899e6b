"""The parts of the benchmark that write large formulas: the cost of a byte, and the gain from two jobs."""

import math
import os
import tempfile

from measuring import ELAPSED, against, cell, figure, finish, label, measure, start, table

FORMULAS = [((16, 15), 1), ((11, 9), 2), ((6, 6), 5), "(χ.α)^60", ((1,) * 12, 1)]
LARGE = (6, 6), 5


def _name(formula):
    return f"`{formula}`" if isinstance(formula, str) else label(*formula)


def streams(options):
    rows, costs, times = [], {}, {}
    cases = [(formula, "text") for formula in FORMULAS] + [(LARGE, "jsonl"), (LARGE, "parquet")]
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        path = os.path.join(folder, "formula")
        for formula, format in cases:
            jobs = [("stream", [formula, place, format], ["umbra"]) for place in (os.devnull, path)]
            jobs.append(("copy", [path], ["umbra"]))
            null, file, copy = (best["umbra"] for best in measure(jobs, min(options.rounds, 3)))
            terms = (null.get("checksum") or [1, math.nan])[1]
            size = math.nan if "why" in file else os.path.getsize(path)
            each = costs[formula, format] = [run["seconds"] / size * 1e9 for run in (null, file, copy)]
            times[formula, format] = file["seconds"]
            sizes = figure(terms, 0), figure(size / 10**6, 0)
            rows.append([_name(formula), format, *sizes, cell(null), *map(figure, each)])
    head = [
        "formula",
        "format",
        "terms",
        "MB",
        "to the null device",
        "ns per byte",
        "into a file",
        "plain copy",
    ]
    null, file, _ = zip(*(costs[formula, "text"] for formula in FORMULAS), strict=True)
    ratios = [
        ["a byte of text into a file: dearest / cheapest", *against(max(file) / min(file), most=3)],
        ["the same to the null device", figure(max(null) / min(null)), ""],
        [
            "a byte into a file: JSON Lines / text",
            *against(costs[LARGE, "jsonl"][1] / costs[LARGE, "text"][1], most=3),
        ],
        [
            "a term into a file: Parquet / text",
            *against(times[LARGE, "parquet"] / times[LARGE, "text"], most=3),
        ],
    ]
    return table(head, rows) + "\n" + table(["ratio", "measured", "target"], ratios)


def jobs(options):
    def together(places, threads):
        runs = [start(ELAPSED, "stream", [LARGE, place, "text", threads]) for place in places]
        seconds = max([finish(*run)["seconds"] for run in runs])
        for place in {*places} - {os.devnull}:
            if os.path.exists(place):
                os.remove(place)
        return seconds

    rows = []
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        files = [os.path.join(folder, name) for name in "ab"]
        for name, places in (("a file", files), ("the null device", [os.devnull] * 2)):
            rounds = [
                (together(places[:1], 1), together(places[:1], 2), together(places, 1))
                for _ in range(min(options.rounds, 5))
            ]
            one, threads, apart = map(min, zip(*rounds, strict=True))
            gain, most = one / threads, 2 * one / apart
            share = [figure(gain / most), ""] if os.devnull in places else against(gain / most, least=0.8)
            rows.append([name, f"{figure(one)} s", figure(gain), figure(most), *share])
    return table(
        [f"{label(*LARGE)} into", "one job", "gain of two jobs", "of two processes", "ratio", "target"], rows
    )
