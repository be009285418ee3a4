"""The command line: parse, call the library, print."""

import io
import signal
import sys
import warnings
from typing import NoReturn

import click

from dtasat import InputError, InputWarning, UndecidedError, __version__
from dtasat.cli import exchange, searching, suites
from dtasat.cli.output import Exit, printable


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="dtasat")
def dtasat() -> None:
    """Find detecting arrays, prove that none exists, and locate faults with them.

    MODEL is a type ("2^1 3^4" or 2,3,3,3,3) or a model file.

    Exit status: 0 answered, 1 the check says no, 2 bad input, 3 undecided within the limits.
    """


for command in (*searching.COMMANDS, *suites.COMMANDS, *exchange.COMMANDS):
    dtasat.add_command(command)


def main() -> NoReturn:
    # A batch system's polite stop also ends with what is known so far.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    warnings.simplefilter("default", InputWarning)
    warnings.showwarning = lambda message, *_, **__: _complain("note", message)
    sys.exit(_run())


def _run() -> int:
    try:
        return int(dtasat.main(prog_name="dtasat", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return Exit.BAD_INPUT
    except click.UsageError as error:
        hint = f" See `{error.ctx.command_path} --help`." if error.ctx else ""
        _complain("error", error.format_message() + hint)
        return Exit.BAD_INPUT
    except InputError as error:
        _complain("error", error)
        return Exit.BAD_INPUT
    except (UndecidedError, click.Abort) as error:
        _complain("undecided", str(error) or "interrupted")
        return Exit.UNDECIDED


def _complain(kind: str, message: object) -> None:
    click.echo(f"dtasat: {kind}: {printable(str(message))}", err=True)
