"""Declares options, and shows them under headings."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Function = TypeVar("Function", bound=Callable[..., Any])
Declaration = tuple[tuple[str, ...], dict[str, Any]]  # the arguments of click.option
FILE = click.Path(readable=False)  # completes file names; faults get our own messages and exit status


class SectionedCommand(click.Command):
    """Shows its options under headings, since there are dozens."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            record = parameter.get_help_record(ctx)
            if record and isinstance(parameter, click.Option):
                sections.setdefault(getattr(parameter, "section", "Running"), []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=26)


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
