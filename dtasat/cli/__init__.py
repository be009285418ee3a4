"""The command line: parse, call the library, print.

Each module lists its commands in `COMMANDS`, and each command returns its exit status. `main` turns
the library's warnings into notes, and every error into one line and an exit status. Python and
click would exit with 1 after some errors, and that must only ever mean "no".
"""

import os
import signal
import sys
import traceback
import warnings
from pathlib import Path
from typing import NoReturn

import click

from dtasat import InputError, InputWarning, UndecidedError, __version__
from dtasat.cli import (
    compiling,
    diagnosing,
    examples,
    exchange,
    running,
    searching,
    streams,
    tables,
    verifying,
)
from dtasat.cli.output import Exit, complain


@click.group(
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="dtasat")
def dtasat() -> None:
    """Find detecting arrays, prove that none exists, and locate faults with them.

    MODEL is a type ("2^1 3^4" or 2,3,3,3,3) or a model file.

    Exit status: 0 answered, 1 the check says no, 2 bad input or other trouble, 3 undecided within
    the limits.
    """


for module in (searching, tables, verifying, diagnosing, running, exchange, examples, compiling):
    for command in module.COMMANDS:
        dtasat.add_command(command)


def main() -> NoReturn:
    if "_DTASAT_COMPLETE" in os.environ:  # A shell asks click to complete a word.
        dtasat.main(prog_name="dtasat")
    streams.prepare()
    _treat_stops_as_ctrl_c()
    warnings.simplefilter("default", InputWarning)
    warnings.showwarning = lambda message, *_, **__: complain("note", message)
    status = _run()
    streams.flush()
    if streams.losses and status in (Exit.ANSWERED, Exit.NO):
        complain("error", streams.losses[0])
        status = Exit.BAD_INPUT
    sys.exit(status)


def _treat_stops_as_ctrl_c() -> None:
    """A batch system's polite stop, or a closed terminal, also ends with what is known so far."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform == "win32":
        from dtasat.workers.processes import adopt

        signal.signal(signal.SIGBREAK, signal.default_int_handler)
        adopt(os.getpid())  # Children inherit that, even one that is only half started.
    elif signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        signal.signal(signal.SIGHUP, _hang_up)


def _hang_up(number: int, _frame: object) -> NoReturn:
    # Both the terminal and its shell send this signal. The second must not cut the saving short.
    signal.signal(number, lambda *_: None)
    raise KeyboardInterrupt


def _run() -> int:
    """Not click's `main`, which exits with 1 at a broken pipe, and on Windows expands ~, % and * in
    the arguments, and so in a test's command."""
    try:
        with dtasat.make_context("dtasat", sys.argv[1:]) as context:
            return int(dtasat.invoke(context))
    except click.exceptions.Exit as done:  # after --help or --version
        return done.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        streams.write(f"{error.format_message()}\n", err=True)
        return Exit.BAD_INPUT
    except UndecidedError as error:
        complain("undecided", error)
        return Exit.UNDECIDED
    except (Exception, KeyboardInterrupt) as error:
        if _is_ctrl_c(error):
            complain("undecided", "interrupted")
            return Exit.UNDECIDED
        complain("error", _explanation(error))
        return Exit.BAD_INPUT


def _is_ctrl_c(error: BaseException) -> bool:
    """python-sat catches it in some of its calls, and raises an error of its own."""
    return isinstance(error, KeyboardInterrupt) or str(error) == "Caught keyboard interrupt"


def _explanation(error: BaseException) -> str:
    if isinstance(error, click.UsageError):
        hint = f" See `{error.ctx.command_path} --help`." if error.ctx else ""
        return error.format_message() + hint
    if isinstance(error, InputError | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory"
    if sys.flags.dev_mode:
        streams.write("".join(traceback.format_exception(error)), err=True)
    place = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"a fault in dtasat itself, at line {place.lineno} of {Path(place.filename).name}: "
        f"{error!r}; PYTHONDEVMODE=1 shows the traceback"
    )
