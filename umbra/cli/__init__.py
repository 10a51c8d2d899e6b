"""The `umbra` command: its exit status, its streams and its signals."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

from ir.base.errors import UmbraError
from umbra.cli import options, terminal


def main(arguments: Sequence[str] | None = None) -> int:
    """0: done or proved. 1: refuted. 2: bad input, a limit, or a failure. 3: undecided."""
    terminal.prepare_streams()
    try:
        chosen = options.read(sys.argv[1:] if arguments is None else arguments)
        with terminal.signals(chosen.command is not None), terminal.short_warnings():
            status = options.run(chosen)
            sys.stdout.flush()
        return status
    except SystemExit as stop:  # from argparse, which has printed its message, or from SIGTERM
        return stop.code if isinstance(stop.code, int) else 2
    except BrokenPipeError:
        terminal.drop_output()
        return 0
    except KeyboardInterrupt:
        return 130
    except MemoryError:
        return terminal.complain("out of memory; try a lower order, --count, or -o FILE")
    except OSError as error:
        try:
            sys.stdout.flush()
        except OSError:
            terminal.drop_output()
        return terminal.complain(str(error))
    except UmbraError as error:
        return terminal.complain(str(error))
    except Exception as error:  # Python's own status for this is 1, which would say "refuted"
        if os.environ.get("UMBRA_TRACEBACK"):
            sys.excepthook(type(error), error, error.__traceback__)
        return terminal.complain(
            f"a fault in umbra ({type(error).__name__}: {error}); "
            "please report it, with what UMBRA_TRACEBACK=1 shows"
        )
