"""One measurement, in a process of its own: `python jobs.py SYSTEM PROBLEM` prints it as JSON.

The clock runs from nothing to the result as text, after the imports. The checksum is taken afterwards.
"""

import ast
import importlib
import json
import os
import re
import resource
import sys
import time
import zlib
from functools import cache

PRIME = 2**61 - 1
IMPORTS = {
    "umbra": "umbra",
    "python-flint": "by_hand",
    "SymEngine": "symengine",
    "SymPy": "sympy",
    "FORM": "peers",
}
NEEDS = {"faa_di_bruno": ["faa_di_bruno"], "typed": ["parse"], "stream": ["parse", "write"], "copy": []}


@cache
def _value(factor):
    """Each symbol is an arbitrary number; f[j] and g[…] get those of the peers' x^j and h."""
    name, _, exponent = factor.partition("^")
    digits = [int(d) for d in re.findall("[0-9]+", name)] if not name.isdigit() else []
    if name.isdigit():
        value = int(name)
    elif name.startswith("f["):
        value = 1
        for j, k in enumerate(digits):
            value *= _value(f"x{j}^{k}")
    elif name[0] in "gh" and name[1].isdigit():
        value = zlib.crc32(str([digits[0] - (name[0] == "g"), *digits[1:]]).encode())
    else:
        value = zlib.crc32(name.encode())
    return pow(value, int(exponent or 1), PRIME)


def checksum(text):
    """The number of terms, and the value of the text modulo a prime."""
    if ")/(" in text:
        (count, top), (_, bottom) = map(checksum, text[1:-1].split(")/("))
        return [count, top * pow(bottom, -1, PRIME) % PRIME]
    count = total = 0
    for sign, term in re.findall(r"([-+]?)([^-+]+)", re.sub(r"\s|\\", "", text).replace("**", "^")):
        value = -1 if sign == "-" else 1
        for factor in term.split("*"):
            value = value * _value(factor) % PRIME
        count, total = count + 1, (total + value) % PRIME
    return [count, total]


def typed(index, inner):
    names = range(1, inner + 1)
    parts = range(1, len(index) + 1)
    lines = [f"umbra ({', '.join(f'μ{j}' for j in names)}) ~ f"]
    lines += [f"umbra ν{j} = ({', '.join(f'ν{j}{k}' for k in parts)}) ~ g{j}" for j in names]
    return "\n".join([*lines, f"E[({' + '.join(f'μ{j}.β.ν{j}' for j in names)})^{index}]"])


def stream(formula, path, format, jobs=1):
    import umbra

    value = formula if isinstance(formula, str) else umbra.faa_di_bruno(*formula)
    return umbra.write(value, path, format=format, jobs=jobs)


def copy(path):
    """A plain copy of a file, brought to the disk as umbra's own files are."""
    with open(path, "rb") as source, open(f"{path}.copy", "wb") as target:
        while data := source.read(1 << 20):
            target.write(data)
        target.flush()
        os.fsync(target.fileno())
    return 0


def with_umbra(problem):
    import umbra

    # Imports are not timed, on either side, so load what umbra would load on the way.
    for name in NEEDS.get(problem, ["parse", "cumulant_from_moments", "bell_polynomial", "hermite", "diff"]):
        getattr(umbra, name)
    if problem not in NEEDS:
        umbra.normalize("ι")
    return {  # each behind a lambda, since naming a function loads its module
        "faa_di_bruno": lambda index, inner: umbra.normalize(umbra.faa_di_bruno(index, inner)),
        "typed": lambda index, inner: umbra.normalize(umbra.parse(typed(index, inner))),
        "stream": stream,
        "copy": copy,
        "cumulant": lambda index: umbra.cumulant_from_moments(index),
        "chain": lambda n: umbra.normalize(f"(α.β.γ.β.δ)^{n}"),
        "dot_product": lambda n: umbra.normalize(f"(α.γ)^{n}"),
        "same_inner": lambda index: umbra.normalize(umbra.faa_di_bruno(index, 2, same=True)),
        "touchard": lambda n: umbra.normalize(f"(x.β)^{n}"),
        "hermite": lambda index: umbra.hermite(index, "s"),
        "hermite_tilde": lambda index: umbra.hermite(index, "s", tilde=True),
        "partial_bell": lambda n, k: umbra.bell_polynomial(n, k),
        "bell_of_bell": lambda n: umbra.moments("β.β", n)[n],
        "diff": lambda: differentiate(umbra.diff),
    }[problem]


def differentiate(diff):
    import sympy

    x, y = sympy.symbols("x y")
    f, g1, g2 = map(sympy.Function, ["f", "g1", "g2"])
    return diff(f(g1(x, y), g2(x, y)), x, 4, y, 3)


def sympy_bell(n, k):
    import sympy

    return sympy.bell(n, k, [sympy.Symbol(f"x[{j}]") for j in range(1, n + 1)]).expand()


def processor_time():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def peak_megabytes():
    own, children = (
        resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    if sys.platform == "linux":  # there ru_maxrss begins at the parent's peak
        with open("/proc/self/status") as status:
            own = int(re.search(r"VmHWM:\s*([0-9]+)", status.read())[1])
    return max(own, children) / (10**6 if sys.platform == "darwin" else 976.5625)


def main(system, problem, arguments):
    module = importlib.import_module(IMPORTS[system])
    if problem == "diff":
        sympy = importlib.import_module("sympy")
    if problem == "stream" and "parquet" in arguments:
        for name in ("pyarrow.csv", "pyarrow.parquet"):
            importlib.import_module(name)
    if problem in ("stream", "copy"):  # freeing the file of the round before takes time of its own
        path = ast.literal_eval(arguments)[problem == "stream"] + ".copy" * (problem == "copy")
        if os.path.isfile(path):
            os.remove(path)
    if system == "umbra":
        job = with_umbra(problem)
    elif system == "python-flint":
        job = getattr(module, problem)
    elif problem == "faa_di_bruno":
        job = getattr(importlib.import_module("peers"), f"with_{system.lower()}")
    else:
        job = sympy_bell if problem == "partial_bell" else lambda: differentiate(sympy.diff)
    clock = processor_time if os.environ.get("PROCESSOR_TIME") else time.perf_counter
    start = clock()
    result = job(*ast.literal_eval(arguments))
    text = "" if problem == "diff" else str(result)
    end = clock()
    figures = {"seconds": end - start, "megabytes": peak_megabytes()}
    print(json.dumps(figures | ({"process": end} if clock is processor_time else {})), flush=True)
    if os.environ.get("CHECKSUM"):
        if problem == "diff":
            text = str(zlib.crc32(" ".join(sorted(map(str, result.expand().args))).encode()))
        print(json.dumps(checksum(text)))


if __name__ == "__main__":
    main(*sys.argv[1:])
