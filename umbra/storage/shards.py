"""A large result as independent shards: equal ranges of its terms, each in a file, beside a manifest."""

from __future__ import annotations

import json
import pathlib
import threading
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from typing import Any

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.exact import natural
from ir.polynomials.polynomial import Polynomial
from ir.terms.node import Operand
from umbra.compute import normalize
from umbra.storage import streaming
from umbra.storage.files import PARTIAL, Path, locked, replacing, require_space
from umbra.storage.streaming import NOT_A_LIST, SUFFIXES, Progress

VERSION = 1
# Readers of a Parquet folder take every file for data, unless its name begins with _ or a dot.
_MANIFEST, _PARQUET_MANIFEST = "manifest.json", "_manifest.json"
_TERMS = 2_000_000  # in a shard, by default
_USUAL = 1_000  # shards at most by default, since each must first count its way to its range
_MOST = 100_000  # and at most on request


def _write_shard(
    polynomial: Polynomial,
    format: str,
    start: int,
    stop: int,
    path: str,
    allowed: dict[str, int],
    progress: Progress | None = None,
) -> None:
    with limits.limits(**allowed), replacing(path) as file:
        streaming.save(file, polynomial, format, start=start, stop=stop, progress=progress)


def _plan(polynomial: Polynomial, format: str, count: int) -> dict[str, Any]:
    size = polynomial.count()
    ranges = [(size * n // count, size * (n + 1) // count) for n in range(count)]
    return {
        "format": "umbra-shards",
        "version": VERSION,
        "formula": polynomial.body.fingerprint(),
        "encoding": format,
        "terms": size,
        "shards": [
            {"file": f"shard-{n:05}{SUFFIXES[format]}", "start": a, "stop": b}
            for n, (a, b) in enumerate(ranges)
        ],
    }


def _resume(path: pathlib.Path, polynomial: Polynomial, format: str | None) -> dict[str, Any]:
    """The plan of an earlier run, with the sizes that it recorded; without `format`, in its own."""
    try:
        found = json.loads(path.read_bytes())
        version, sizes = found["version"], [shard.pop("bytes", None) for shard in found["shards"]]
        format = format or str(found["encoding"])
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise UmbraError(f"{path} is not a manifest of shards; choose another folder") from None
    if version != VERSION:
        raise UmbraError(f"{path} has version {version}, and umbra reads {VERSION}; upgrade umbra")
    if not sizes or format not in SUFFIXES or found != (plan := _plan(polynomial, format, len(sizes))):
        raise UmbraError(
            f"{path.parent} holds the shards of another formula or format; choose another folder"
        )
    for shard, size in zip(plan["shards"], sizes, strict=True):
        shard |= {} if size is None else {"bytes": size}
    return plan


def _record(path: pathlib.Path, plan: dict[str, Any]) -> None:
    text = json.dumps(plan, indent=1).encode() + b"\n"
    if not (path.exists() and path.read_bytes() == text):
        with replacing(path) as file:
            file.write(text)


def _run(
    plan: dict[str, Any],
    polynomial: Polynomial,
    root: pathlib.Path,
    executor: Executor | None,
    report: Progress,
    midway: Progress | None = None,
) -> None:
    """Write the shards that are missing or cut short. Each tells `midway` of its chunks as it goes."""
    futures = {}
    try:
        for shard in plan["shards"]:
            path, start, stop = root / shard["file"], shard["start"], shard["stop"]
            job = polynomial, plan["encoding"], start, stop, str(path), streaming.current_limits()
            if path.is_file() and path.stat().st_size == shard.get("bytes", path.stat().st_size):
                report(stop - start)
            elif executor:
                futures[executor.submit(_write_shard, *job, midway)] = stop - start
            else:
                _write_shard(*job)
                report(stop - start)
        for future in as_completed(futures):
            future.result()
            report(futures[future])
    finally:
        for future in futures:
            future.cancel()


def _run_in_threads(
    plan: dict[str, Any], polynomial: Polynomial, root: pathlib.Path, count: int, report: Progress
) -> None:
    over = threading.Event()

    def go_on(terms: int) -> None:
        if over.is_set():  # a thread cannot be ended from outside
            raise UmbraError("the run was interrupted")

    with ThreadPoolExecutor(count) as pool:
        try:
            _run(plan, polynomial, root, pool, report, go_on)
        finally:
            over.set()


def write_shards(
    value: Operand | str,
    folder: Path,
    *,
    format: str | None = None,
    shards: int | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[pathlib.Path]:
    """Write the shards that the folder lacks, and return all their paths in order.

    The format is by default the one that the folder's suffix names, or text. A folder that has a manifest
    keeps its format and its number of shards, and only one run at a time may write in it. The work is
    shared among `jobs` threads, or among the workers of an executor, which must all see the folder.
    """
    polynomial, root = normalize(value), pathlib.Path(folder).resolve()
    chosen, threads = streaming.format_of(folder, format), streaming.threads(jobs, executor)
    if polynomial.divisor:
        raise UmbraError(NOT_A_LIST)
    size = polynomial.count()
    usual = min(max(16, -(-size // _TERMS)), _USUAL)
    wanted = usual if shards is None else natural(shards, "the number of shards", 1)
    manifests = root / _MANIFEST, root / _PARQUET_MANIFEST
    if not any(path.exists() for path in manifests):
        require_space(root, size, 1 if chosen == "parquet" else 8)

    with locked(root), streaming.worker_failures():
        if manifest := next((path for path in manifests if path.exists()), None):
            plan = _resume(manifest, polynomial, format)
        elif any(root.glob("shard-*")):
            raise UmbraError(f"{root} has shards but no manifest; choose another folder")
        else:
            manifest = root / (_PARQUET_MANIFEST if chosen == "parquet" else _MANIFEST)
            _record(manifest, plan := _plan(polynomial, chosen, max(1, min(wanted, size, _MOST))))
        streaming.mind_suffix(folder, plan["encoding"])

        report = progress or (lambda count: None)
        if threads > 1:
            _run_in_threads(plan, polynomial, root, threads, report)
        else:
            _run(plan, polynomial, root, executor, report)

        paths = [root / shard["file"] for shard in plan["shards"]]
        for shard, path in zip(plan["shards"], paths, strict=True):
            if not path.exists():
                raise UmbraError(
                    f"a worker wrote {path}, but it is not here; all machines must share that folder"
                )
            shard["bytes"] = path.stat().st_size
        _record(manifest, plan)
        for draft in root.glob(f".*{PARTIAL}"):  # of runs and workers that were ended midway
            if draft.name.startswith((".shard-", f".{manifest.name}.")):
                draft.unlink(missing_ok=True)
    return paths
