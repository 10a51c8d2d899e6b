import json
import logging
import os
import pathlib
import shutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pyarrow.parquet
import pytest

from rewrite.layout import layout
from tests.helpers import ROOT
from umbra import UmbraError, faa_di_bruno, normalize, write, write_shards
from umbra.cli import main
from umbra.storage import streaming

FORMULA = faa_di_bruno((3, 3), 2)


@pytest.mark.parametrize("value", [FORMULA, "E[(α + α.γ)^3]/2 - 1/x - 7", "0"])
def test_every_format_holds_the_terms(tmp_path, value):
    expected = normalize(value)
    for name in ("a.txt", "a.tex", "a.jsonl", "a.parquet"):
        assert write(value, tmp_path / name) == len(expected)
    assert (tmp_path / "a.txt").read_text() == f"{expected}\n"
    assert (tmp_path / "a.tex").read_text() == f"{expected.latex()}\n"
    rows = [json.loads(line) for line in (tmp_path / "a.jsonl").read_text().splitlines()]
    assert [(tuple(row["monomial"].items()), Fraction(row["coefficient"])) for row in rows] == list(
        expected.terms()
    )
    table = pyarrow.parquet.read_table(tmp_path / "a.parquet")
    assert table.schema.metadata[b"version"] == b"1" and all(row["version"] == 1 for row in rows)
    assert (
        sum(normalize(f"{row['coefficient']}*{row['monomial'] or 1}") for row in table.to_pylist())
        == expected
    )


def test_a_denominator_is_never_dropped(tmp_path):
    write("x/(y + 1)", tmp_path / "a.txt")
    assert (tmp_path / "a.txt").read_text() == "x/(y + 1)\n"
    with pytest.raises(UmbraError, match="denominator"):
        write("x/(y + 1)", tmp_path / "a.jsonl")


@pytest.mark.parametrize("format", ["text", "jsonl"])
@pytest.mark.parametrize("value", [FORMULA, "E[(α + α.γ)^4]", "0"])
def test_shards_join_into_the_whole(tmp_path, format, value):
    write(value, tmp_path / "whole", format=format)
    with ThreadPoolExecutor(2) as pool:
        paths = write_shards(value, tmp_path / "shards", format=format, shards=7, executor=pool)
    assert b"".join(path.read_bytes() for path in paths) == (tmp_path / "whole").read_bytes()
    sizes = [
        s["stop"] - s["start"] for s in json.loads((tmp_path / "shards/manifest.json").read_text())["shards"]
    ]
    assert max(sizes) - min(sizes) <= 1


def test_a_second_run_does_only_what_is_missing(tmp_path):
    paths = write_shards(FORMULA, tmp_path, shards=4)
    before = [(path.read_bytes(), path.stat().st_mtime_ns) for path in paths]
    paths[1].unlink()
    paths[2].write_text("cut short")
    assert write_shards(FORMULA, tmp_path, shards=9) == paths
    assert [path.read_bytes() for path in paths] == [data for data, _ in before]
    assert [paths[n].stat().st_mtime_ns for n in (0, 3)] == [before[n][1] for n in (0, 3)]
    with pytest.raises(UmbraError, match="another formula"):
        write_shards(faa_di_bruno((3, 3), 3), tmp_path)


def test_stored_shards_of_version_1_resume(tmp_path):
    stored = ROOT / "tests/stored/shards-1"
    shutil.copytree(stored, tmp_path, dirs_exist_ok=True)
    (tmp_path / "shard-00001.jsonl").unlink()
    write_shards(faa_di_bruno((2, 1), 2), tmp_path, format="jsonl")
    assert all((tmp_path / path.name).read_bytes() == path.read_bytes() for path in stored.iterdir())


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="ends a worker by a signal")
def test_dask_with_a_worker_ended_midway(tmp_path):
    from distributed import Client, LocalCluster

    folder, finished, left_at_the_end = tmp_path / "shards", threading.Event(), []
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        victim = min(client.run(os.getpid).values())

        def end_a_worker():
            while not finished.wait(0.005) and len(list(folder.glob("shard-*"))) < 3:
                pass
            os.kill(victim, signal.SIGKILL)
            left_at_the_end.append(24 - len(list(folder.glob("shard-*"))))

        (killer := threading.Thread(target=end_a_worker)).start()
        status = main(
            [
                "faa",
                "5,4",
                "--inner",
                "5",
                "--scheduler",
                cluster.scheduler_address,
                "--shards",
                "24",
                "-o",
                str(folder),
            ]
        )
        logging.disable(logging.NOTSET)
        finished.set()
        killer.join()
    assert status == 0 and left_at_the_end[0] > 0
    assert len(list(folder.iterdir())) == 25
    joined = "".join(path.read_text() for path in sorted(folder.glob("shard-*")))
    assert joined == f"{normalize(faa_di_bruno((5, 4), 5))}\n"


@pytest.mark.parametrize("format", ["text", "latex", "jsonl", "parquet"])
@pytest.mark.parametrize("value", [faa_di_bruno((4, 3), 3), "((-1/2).α)^14", "(x + y)^9", "0"], ids=range(4))
def test_threads_and_executors_write_the_same_file(tmp_path, monkeypatch, format, value):
    monkeypatch.setattr(layout, "CHUNK", 3000)
    monkeypatch.setattr(streaming, "_BATCH", 500)
    monkeypatch.setattr(os, "cpu_count", lambda: 3)
    done = []
    write(value, tmp_path / "one", format=format)
    assert write(value, tmp_path / "jobs", format=format, jobs=3, progress=done.append) == sum(done)
    with ThreadPoolExecutor(2) as pool:
        write(value, tmp_path / "pool", format=format, executor=pool)
    read = pyarrow.parquet.read_table if format == "parquet" else pathlib.Path.read_bytes
    assert read(tmp_path / "one") == read(tmp_path / "jobs") == read(tmp_path / "pool")


@pytest.mark.parametrize("turn", [1, 2, 3])
def test_a_failure_in_any_thread_ends_them_all(tmp_path, monkeypatch, turn):
    monkeypatch.setattr(layout, "CHUNK", 3000)
    turns = iter(range(turn - 1, -1, -1))
    with pytest.raises(ZeroDivisionError):
        write(faa_di_bruno((5, 4), 2), tmp_path / "out", jobs=2, progress=lambda _: 1 / next(turns))
    assert not any(tmp_path.iterdir())
