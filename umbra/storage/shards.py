"""A large result as independent shards: equal ranges of its terms, each in a file, beside a manifest."""

from __future__ import annotations

import json
import pathlib
from typing import TYPE_CHECKING, Any

import attrs

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.exact import natural
from ir.polynomials.polynomial import Polynomial
from ir.terms.node import Operand
from umbra.compute import normalize
from umbra.storage.files import PARTIAL, Path, replacing, require_space
from umbra.storage.streaming import NOT_A_LIST, SUFFIXES, Progress, chunks, format_of, save

if TYPE_CHECKING:
    from concurrent.futures import Executor

VERSION = 1
MANIFEST = "manifest.json"
_TERMS = 2_000_000  # in a shard, by default
_USUAL = 1_000  # shards at most by default, since each must first count its way to its range
_MOST = 100_000  # and at most on request


def _write_shard(
    polynomial: Polynomial, format: str, start: int, stop: int, path: str, allowed: dict[str, int]
) -> None:
    with limits.limits(**allowed), replacing(path) as file:
        save(file, chunks(polynomial, format, start, stop), format)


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


def _resume(path: pathlib.Path, polynomial: Polynomial, format: str) -> dict[str, Any]:
    """The plan of an earlier run, with the sizes that it recorded."""
    try:
        found = json.loads(path.read_bytes())
        version, sizes = found["version"], [shard.pop("bytes", None) for shard in found["shards"]]
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise UmbraError(f"{path} is not a manifest of shards; choose another folder") from None
    if version != VERSION:
        raise UmbraError(f"{path} has version {version}, and umbra reads {VERSION}; upgrade umbra")
    if not sizes or found != (plan := _plan(polynomial, format, len(sizes))):
        raise UmbraError(
            f"{path.parent} holds the shards of another formula or format; choose another folder"
        )
    for shard, size in zip(plan["shards"], sizes, strict=True):
        shard |= {} if size is None else {"bytes": size}
    return plan


def _record(path: pathlib.Path, plan: dict[str, Any]) -> None:
    with replacing(path) as file:
        file.write(json.dumps(plan, indent=1).encode() + b"\n")


def write_shards(
    value: Operand | str,
    folder: Path,
    *,
    format: str = "text",
    shards: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[pathlib.Path]:
    """Write the shards that the folder lacks, and return all their paths in order.

    Each worker of the executor writes its own files, so all must see the folder. A folder that has a
    manifest keeps its number of shards.
    """
    from concurrent.futures import as_completed

    polynomial, format, root = normalize(value), format_of("", format), pathlib.Path(folder).resolve()
    if polynomial.divisor:
        raise UmbraError(NOT_A_LIST)
    size, manifest = polynomial.count(), root / MANIFEST
    if manifest.exists():
        plan = _resume(manifest, polynomial, format)
    else:
        if any(root.glob("shard-*")):
            raise UmbraError(f"{root} has shards but no manifest; choose another folder")
        require_space(root, size, 1 if format == "parquet" else 8)
        wanted = (
            min(max(16, -(-size // _TERMS)), _USUAL)
            if shards is None
            else natural(shards, "the number of shards", 1)
        )
        plan = _plan(polynomial, format, max(1, min(wanted, size, _MOST)))
        try:
            root.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise UmbraError(f"cannot make the folder {root}: {error.strerror}") from None
        _record(manifest, plan)

    report = progress or (lambda count: None)
    futures = {}
    try:
        for shard in plan["shards"]:
            path, terms = root / shard["file"], shard["stop"] - shard["start"]
            job = polynomial, format, shard["start"], shard["stop"], str(path), attrs.asdict(limits.current())
            if path.exists() and path.stat().st_size == shard.get("bytes", path.stat().st_size):
                report(terms)
            elif executor:
                futures[executor.submit(_write_shard, *job)] = terms
            else:
                _write_shard(*job)
                report(terms)
        for future in as_completed(futures):
            future.result()
            report(futures[future])
    finally:
        for future in futures:
            future.cancel()

    paths = [root / shard["file"] for shard in plan["shards"]]
    for shard, path in zip(plan["shards"], paths, strict=True):
        if not path.exists():
            raise UmbraError(
                f"a worker wrote {path}, but it is not here; all machines must share that folder"
            )
        shard["bytes"] = path.stat().st_size
    _record(manifest, plan)
    for draft in root.glob(f".shard-*{PARTIAL}"):  # of workers that were ended midway
        draft.unlink(missing_ok=True)
    return paths
