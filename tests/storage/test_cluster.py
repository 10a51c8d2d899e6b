"""Clusters that fail. Every scheduler, worker and port here is the test's own, on 127.0.0.1."""

import logging
import socket
import threading
import time

import pytest
from distributed import LocalCluster

import umbra
from umbra.cli import cluster, main


def local(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(cluster, "_PAUSE", 0.05)

    def run(address, *options, status=2):
        found = main(["faa", "4,3", "--inner", "2", "--scheduler", address, "-o", str(tmp_path), *options])
        logging.disable(logging.NOTSET)
        error = capsys.readouterr().err
        assert found == status, error
        assert "a fault in umbra" not in error
        return error

    return run


def meanwhile(condition, action):
    def act():
        deadline = time.monotonic() + 60
        while not condition() and time.monotonic() < deadline:
            time.sleep(0.01)
        action()

    (thread := threading.Thread(target=act)).start()
    return thread


@pytest.mark.parametrize("protocol", ["tcp", "tls", "nonsense"])
def test_a_port_that_says_nothing(run, monkeypatch, protocol):
    monkeypatch.setattr(cluster, "CONNECT", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert "cannot reach a Dask scheduler" in run(f"{protocol}://127.0.0.1:{silent.getsockname()[1]}")


def test_the_port_of_the_dashboard(run, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT", 0.2)
    with local(0) as ours:
        assert "not that of its dashboard" in run(f"127.0.0.1:{ours.scheduler.http_server.port}")


def test_no_workers(run):
    with local(0) as ours:
        error = run(ours.scheduler_address, "--wait", "0")
    assert "waiting" in error and "has no workers" in error


def test_workers_that_come_late(run, tmp_path):
    with local(0) as ours:
        thread = meanwhile(lambda: len(ours.scheduler.clients) > 1, lambda: (time.sleep(0.3), ours.scale(1)))
        assert "waiting" in run(ours.scheduler_address, "--wait", "60", "--shards", "2", status=0)
        thread.join()
    assert len(list(tmp_path.glob("shard-*"))) == 2


def test_workers_with_another_version(run, monkeypatch):
    monkeypatch.setattr(cluster, "umbra", type("Newer", (), {"__version__": "99"}))
    with local(1) as ours:
        assert f"has umbra {umbra.__version__}, and this command has 99" in run(ours.scheduler_address)


def test_a_task_that_fails(run, monkeypatch):
    monkeypatch.setattr("umbra.storage.streaming.save", lambda *given, **named: [][0])
    with local(1) as ours:
        assert "the Dask cluster failed (IndexError" in run(ours.scheduler_address, "--shards", "1")


@pytest.mark.parametrize(
    "end", [LocalCluster.close, lambda ours: ours.scale(0)], ids=["closes", "loses its workers"]
)
def test_a_cluster_that_ends_midway(run, tmp_path, end):
    with local(1) as ours:
        thread = meanwhile(lambda: any(tmp_path.glob("shard-*")), lambda: end(ours))
        assert "Dask cluster" in run(ours.scheduler_address, "--shards", "500", "--wait", "0")
        thread.join()
    assert main(["faa", "4,3", "--inner", "2", "--jobs", "2", "-o", str(tmp_path)]) == 0
    text = "".join(path.read_text() for path in sorted(tmp_path.glob("shard-*")))
    assert text == f"{umbra.normalize(umbra.faa_di_bruno((4, 3), 2))}\n"
