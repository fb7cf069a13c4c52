"""Declares options, and shows them under headings."""

import csv
import io
import shlex
from collections.abc import Callable
from typing import Any, TypeVar

import click

from msfpop_cli.commands.messages import show_notes
from msfpop_cli.errors import Note

Function = TypeVar("Function", bound=Callable[..., Any])
Declaration = tuple[tuple[str, ...], dict[str, Any]]  # the arguments of click.option
_WARNINGS = "msfpop.warnings"
FILE = click.Path(readable=False)  # completes file names; faults get our own messages and exit status


class SectionedCommand(click.Command):
    """Shows its options under headings, since there are dozens. Those named in `common` come first."""

    def __init__(self, *args: Any, common: tuple[str, ...] = (), **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.common = common

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        parameters = {parameter.name: parameter for parameter in self.get_params(ctx)}
        for name, parameter in ({name: parameters[name] for name in self.common} | parameters).items():
            record = parameter.get_help_record(ctx)
            if record and isinstance(parameter, click.Option):
                title = "Common options" if name in self.common else getattr(parameter, "section", "Running")
                sections.setdefault(title, []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=26)

    def invoke(self, ctx: click.Context) -> Any:
        show_notes(ctx.meta.get(_WARNINGS, ()), quiet=ctx.params.get("quiet", False))
        return super().invoke(ctx)


def keep_last(ctx: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> str | None:
    """For --column, where the earlier ones were likely meant too."""
    if len(set(given)) > 1:
        names = io.StringIO()
        csv.writer(names, lineterminator="").writerow(dict.fromkeys(given))
        text = f"--column was given {len(given)} times, and only {given[-1]!r} is used"
        remedy = f"for all of them, give --columns {shlex.quote(names.getvalue())} in its place"
        ctx.meta[_WARNINGS] = [Note("column", f"{text}; {remedy}", warning=True)]
    return given[-1] if given else None


class _Option(click.Option):
    def __init__(self, *args: Any, section: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.section = section


def section(title: str, *options: Declaration) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        for names, settings in reversed(options):
            function = click.option(*names, cls=_Option, section=title, **settings)(function)
        return function

    return decorate


def option(names: str, metavar: str | None, help: str, **settings: Any) -> Declaration:
    return tuple(names.split()), {"metavar": metavar, "help": help, **settings}


def choice(choices: tuple[str, ...]) -> click.Choice[str]:
    return click.Choice(choices, case_sensitive=False)


def suggesting(*words: str) -> Callable[[click.Context, click.Parameter, str], list[str]]:
    return lambda context, parameter, typed: [word for word in words if word.startswith(typed)]
