"""The `umbra` command: its exit status, its streams and its signals."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

from ir.base import limits
from ir.base.errors import UmbraError
from umbra.cli import options, terminal


def main(arguments: Sequence[str] | None = None) -> int:
    """0: done or proved. 1: refuted. 2: bad input, or a limit. 3: undecided."""
    terminal.prepare_streams()
    try:
        chosen = options.read(sys.argv[1:] if arguments is None else arguments)
        raised = {
            name[4:]: value
            for name, value in vars(chosen).items()
            if name[:4] == "max_" and value is not None
        }
        with limits.limits(**raised), terminal.signals(immediate=chosen.command is not None):
            status: int = chosen.run(chosen)
            sys.stdout.flush()
        return status
    except SystemExit as stop:  # argparse has printed its message
        return stop.code if isinstance(stop.code, int) else 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes once more at exit
        return 0
    except KeyboardInterrupt:
        return 130
    except MemoryError:
        return terminal.complain("out of memory; try a lower order, --count, or -o FILE")
    except OSError as error:
        return terminal.complain(str(error))
    except UmbraError as error:
        return terminal.complain(str(error))
