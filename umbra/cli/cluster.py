"""A Dask cluster as an executor that neither waits in silence nor waits for ever."""

from __future__ import annotations

import gc
import logging
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, ParamSpec, TypeVar

import umbra
from ir.base.errors import UmbraError
from umbra.extras import load

P = ParamSpec("P")
T = TypeVar("T")

CONNECT = 5  # seconds for a connection
ANSWER = 60  # and for an answer from a scheduler that may be busy
_PAUSE = 0.5  # between two looks at the cluster
_AGAIN = "run the command again for the missing shards"


def _within(seconds: float, call: Callable[[], T]) -> T:
    """The result of a call that may hang. Dask's own timeouts do not cover a peer that says nothing."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            return future.set_result(call())
        except BaseException as error:
            cause = _cause(error)
        gc.collect()  # a client that is half made would hang if it were collected only as Python exits
        return future.set_exception(OSError(cause))

    threading.Thread(target=run, daemon=True).start()
    return future.result(seconds)


def _cause(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0][:200] or (
        "it gives no answer" if isinstance(error, TimeoutError) else type(error).__name__
    )


class _Cluster(Executor):
    """Hands work to Dask, and fails all of it once the cluster cannot finish."""

    def __init__(self, client: Any, address: str, patience: int) -> None:
        self._client, self._address, self._patience = client, address, patience
        self._dask = client.get_executor(pure=False)
        self._failure: Future[None] = Future()
        self._closed = threading.Event()
        self._known: set[str] = set()  # workers whose versions agree with ours
        self._await_workers()
        threading.Thread(target=self._watch, daemon=True).start()

    def _ask(self, call: Callable[[], T]) -> T:
        try:
            if self._client.status == "running":
                return _within(ANSWER, call)
            cause = "it has closed"
        except OSError as error:
            cause = _cause(error)
        raise UmbraError(f"lost the Dask cluster at {self._address} ({cause}); {_AGAIN}")

    def _await_workers(self) -> None:
        deadline = None
        while not (workers := set(self._ask(self._client.nthreads))):
            if deadline is None:
                deadline = time.monotonic() + self._patience
                print(f"waiting up to {self._patience} s for workers at {self._address}", file=sys.stderr)
            if time.monotonic() >= deadline:
                raise UmbraError(
                    f"the Dask cluster at {self._address} has no workers; "
                    "start some, or wait longer with --wait SECONDS"
                )
            if self._closed.wait(_PAUSE):
                return
        if workers - self._known:
            self._compare_versions()
            self._known = workers

    def _compare_versions(self) -> None:
        def versions() -> dict[str, str]:  # a local function is sent whole, so it runs where umbra is missing
            found = {}
            for name in ("umbra", "distributed"):
                try:
                    found[name] = str(__import__(name).__version__)
                except (ImportError, AttributeError):
                    found[name] = "(none)"
            return found

        ours = {"umbra": umbra.__version__, "distributed": load("distributed", "dask").__version__}
        scheduler = self._ask(partial(self._client.run_on_scheduler, versions))
        workers = self._ask(partial(self._client.run, versions, on_error="ignore"))
        found = {"the scheduler": ours | {"distributed": scheduler["distributed"]}}
        for who, theirs in (found | {f"the worker {address}": v for address, v in workers.items()}).items():
            for name in ours:
                if theirs[name] != ours[name]:
                    raise UmbraError(
                        f"{who} has {name} {theirs[name]}, and this command has {ours[name]}; "
                        "install the same version on the whole cluster"
                    )

    def _watch(self) -> None:
        try:
            while not self._closed.wait(_PAUSE):
                self._await_workers()
        except Exception as error:
            self._failure.set_exception(error)

    def _settle(self, ours: Future[Any], theirs: Future[Any]) -> None:
        with suppress(InvalidStateError):  # it is cancelled, or has failed already
            if theirs.cancelled():
                ours.set_exception(UmbraError(f"the Dask cluster at {self._address} has closed; {_AGAIN}"))
            elif (error := theirs.exception()) is None:
                ours.set_result(theirs.result())
            elif isinstance(error, UmbraError):
                ours.set_exception(error)
            else:
                kind = type(error).__name__
                ours.set_exception(UmbraError(f"the Dask cluster failed ({kind}: {_cause(error)}); {_AGAIN}"))

    def submit(self, call: Callable[P, T], /, *arguments: P.args, **named: P.kwargs) -> Future[T]:
        """A future that ends with its task, or with the cluster."""
        future: Future[T] = Future()
        task = self._ask(partial(self._dask.submit, call, *arguments, **named))
        for source in (task, self._failure):
            source.add_done_callback(partial(self._settle, future))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stop watching. Closing the client drops the tasks that are left."""
        self._closed.set()


@contextmanager
def connected(address: str, patience: int) -> Iterator[Executor]:
    """The cluster at an address. Whenever it has no workers, it gets `patience` seconds to find some."""
    distributed = load("distributed", "dask")
    logging.disable()  # Dask logs tracebacks of what we report in a line, even after the client has closed
    warnings.filterwarnings("ignore", category=distributed.versions.VersionMismatchWarning)
    try:
        client = _within(
            CONNECT + 1, partial(distributed.Client, address, timeout=CONNECT, set_as_default=False)
        )
    except OSError as error:
        advice = (
            "TLS needs the certificates in Dask's configuration, under distributed.comm.tls"
            if address.startswith("tls:")
            else "give the address that the scheduler prints, not that of its dashboard"
        )
        raise UmbraError(f"cannot reach a Dask scheduler at {address}: {_cause(error)}; {advice}") from None
    try:
        with _Cluster(client, address, patience) as cluster:
            yield cluster
    finally:
        with suppress(OSError):
            _within(CONNECT, client.close)
