"""The `pmsopt` command. Heavy imports wait until the study has been read, so help and errors come at once."""

import gc
import os
import signal
import sys
from collections.abc import Sequence

from pmsopt._errors import InfeasibleError, StudyError, is_interrupt
from pmsopt.cli.arguments import parser

BAD_INPUT, INFEASIBLE, INTERRUPTED = 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    try:
        from pmsopt.cli import commands

        getattr(commands, arguments.command)(arguments)
        sys.stdout.flush()
    except (StudyError, InfeasibleError) as error:
        from pmsopt.cli.output import complain

        complain(error)
        return BAD_INPUT if isinstance(error, StudyError) else INFEASIBLE
    except (KeyboardInterrupt, SystemError) as error:
        if not is_interrupt(error):
            raise
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    except MemoryError:
        print("error: memory ran out", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def script() -> int:
    """Run `main` in a process of its own, where collecting among numba's imports would take a third of a short run."""
    gc.set_threshold(50_000)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # A batch system's Ctrl-C.
    code = main()
    gc.freeze()  # Spares the last collection, at exit.
    return code
