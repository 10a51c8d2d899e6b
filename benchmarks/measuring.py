"""Runs in fresh processes, and their figures as Markdown. A run that fails or takes too long says so."""

import contextlib
import json
import math
import os
import pathlib
import select
import signal
import subprocess
import sys
import time

HERE = pathlib.Path(__file__).parent
LIMIT = 30  # seconds for one system on one problem
PLAIN, EARLIER, ELAPSED = "umbra, plain loop", "earlier umbra", "umbra, never in processor time"
ENVIRONMENTS = {PLAIN: {"UMBRA_PLAIN": "1"}, ELAPSED: {"PROCESSOR_TIME": ""}}  # for the variants of umbra
ONCE = ("SymEngine", "SymPy")  # too slow for more than one round


def start(system, problem, arguments, check=False):
    variant = ENVIRONMENTS.get(system, {})
    command = [sys.executable, HERE / "jobs.py", "umbra" if variant else system, problem, repr(arguments)]
    environment = os.environ | variant | {"CHECKSUM": "1" * check}
    began = time.perf_counter()
    return began, subprocess.Popen(command, stdout=subprocess.PIPE, env=environment, start_new_session=True)


def finish(began, job):
    """The figures of a run. One without a result has infinite times, and says why."""
    with job:
        try:
            limit = LIMIT * (5 if os.environ.get("PROCESSOR_TIME") else 1)  # a busy machine needs longer
            answered = select.select([job.stdout], [], [], limit)[0]
            if answered and (line := job.stdout.readline()):
                run = {"process": time.perf_counter() - began} | json.loads(line)
                return run | {"checksum": json.loads(job.stdout.readline() or "null")}
            return {
                "seconds": math.inf,
                "process": math.inf,
                "why": "failed" if answered else f"over {limit} s",
            }
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(job.pid, signal.SIGKILL)


def measure(jobs, rounds):
    """For each (problem, arguments, systems), each system's best run. Their results must agree.

    A round runs every job once, so that a slow spell of the machine falls on all alike.
    """
    found = [{} for _ in jobs]
    for number in range(rounds):
        print(f"{jobs[0][0]}...: round {number + 1} of {rounds}", file=sys.stderr)
        for (problem, arguments, systems), best in zip(jobs, found, strict=True):
            for system in systems:
                if number and (system in ONCE or "why" in best[system]):
                    continue
                run = finish(*start(system, problem, arguments, check=not number))
                kept = best.setdefault(system, run | {"all": []})
                kept |= {name: min(kept[name], run[name]) for name in ("seconds", "process")}
                kept["all"].append(run["seconds"])
            checksums = {
                system: tuple(run["checksum"]) for system, run in best.items() if run.get("checksum")
            }
            if len(set(checksums.values())) > 1:
                sys.exit(f"the results of {problem}{arguments} differ: {checksums}")
    return found


def wall(rounds, *command):
    """The best time of a whole Python process."""
    times = [math.inf]
    for _ in range(rounds):
        began = time.perf_counter()
        with contextlib.suppress(subprocess.SubprocessError):
            subprocess.run([sys.executable, *command], check=True, capture_output=True, timeout=LIMIT)
            times.append(time.perf_counter() - began)
    return min(times)


def table(head, rows):
    lines = [head, ["---"] + ["---:"] * (len(head) - 1), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"


def cell(run):
    return run.get("why") or f"{run['seconds']:.{3 + (run['seconds'] < 0.01)}f} s, {run['megabytes']:.0f} MB"


def figure(value, digits=2):
    return f"{value:,.{digits}f}" if 0 < value < math.inf else "none"


def against(ratio, least=0, most=math.inf):
    """The cells for a ratio and its target."""
    target = f"{least} or more" if least else f"{most} or less"
    met = 0 < ratio < math.inf and least <= ratio <= most
    return [figure(ratio), f"{target}, {'met' if met else '**missed**'}"]


def label(index, inner):
    return f"({','.join(map(str, index))}), {inner}"
