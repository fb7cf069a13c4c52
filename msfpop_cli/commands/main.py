"""The `msfpop` command, and the one place that turns exceptions into exit statuses."""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from types import FrameType

import click

from msfpop_cli import __version__
from msfpop_cli.commands.messages import say
from msfpop_cli.common.failures import describe_failure
from msfpop_cli.errors import UsageError

COMMANDS = ("segment", "path", "inspect", "batch", "simulate", "calibrate", "completion")
FAILED, MISUSED, INTERRUPTED = 1, 2, 130
_KILLED_BY = 128  # shells report a signal as this plus its number


class _Commands(click.Group):
    """Imports only the command that is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = import_module(f"msfpop_cli.commands.{cmd_name}")
        command: click.Command = getattr(module, f"{cmd_name}_command")
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not ctx.resilient_parsing:
            raise UsageError(
                f"there is no command {args[0]!r}: the commands are {', '.join(COMMANDS)}, "
                "as in `msfpop segment FILE`"
            )
        return super().resolve_command(ctx, args)


def _show_version(ctx: click.Context, parameter: click.Parameter, is_given: bool) -> None:
    if is_given and not ctx.resilient_parsing:
        from msfpop_cli.common.commit import commit

        click.echo(f"msfpop {__version__}" + (f" (commit {found})" if (found := commit()) else ""))
        ctx.exit()


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and exit.",
)
def cli() -> None:
    """Find exactly where the mean of a long, noisy profile changes.

    Start with `msfpop segment FILE --auto`. Each command has a --help of its own.
    """


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command and returns its exit status. Without `argv` it is the program, and owns the process."""
    if sys.platform == "win32":
        say("error: msfpop is for Linux and macOS, not Windows: use it under WSL")
        return FAILED
    if argv is not None:
        return _run(argv)
    # Nothing here multiplies matrices, and starting OpenBLAS's threads slows every import of numpy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The default of 700 objects spends a tenth of a short run collecting what the imports have just made.
    gc.set_threshold(100_000)
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _unwind)
    status = _run(sys.argv[1:])
    if status:
        # Leave at once: a thread may still be deep in a computation, and flushing a broken standard
        # output again would print a traceback. Unfinished files were removed on the way here.
        with suppress(OSError, AttributeError):
            sys.stderr.flush()
        os._exit(status)
    gc.freeze()  # nor need they be collected on the way out
    return status


def _unwind(number: int, frame: FrameType | None) -> None:
    raise SystemExit(_KILLED_BY + number)


def _run(argv: Sequence[str]) -> int:
    try:
        status = cli.main(list(argv), "msfpop", standalone_mode=False)
    except SystemExit as stop:  # also how click ends, silently, on a closed pipe
        return stop.code if isinstance(stop.code, int) else FAILED
    except KeyboardInterrupt:
        return INTERRUPTED
    except click.Abort as abort:  # click wraps both Ctrl-C and EOFError in this
        return _report(abort.__cause__) if isinstance(abort.__cause__, EOFError) else INTERRUPTED
    except click.exceptions.NoArgsIsHelpError as bare:
        bare.show()
        return MISUSED
    except click.ClickException as error:
        say(f"error: {' '.join(error.format_message().split())}")
        return error.exit_code
    except Exception as error:
        return _report(error)
    return status if isinstance(status, int) else 0


def _report(error: Exception) -> int:
    if os.environ.get("MSFPOP_DEBUG"):
        import traceback

        traceback.print_exception(error)
    say(f"error: {describe_failure(error)}")
    return MISUSED if isinstance(error, UsageError) else FAILED
