"""`msfpop completion`: the script that teaches a shell to complete commands and options."""

import click

from msfpop_cli.writers.destination import open_output


@click.command("completion", short_help="Print a completion script for bash, zsh or fish.")
@click.argument("shell", type=click.Choice(("bash", "zsh", "fish")))
@click.pass_context
def completion_command(context: click.Context, shell: str) -> None:
    """Print the script that completes msfpop's commands, options and choices.

    \b
    bash, in ~/.bashrc:  eval "$(msfpop completion bash)"
    zsh, in ~/.zshrc:    eval "$(msfpop completion zsh)"
    fish, once:          msfpop completion fish > ~/.config/fish/completions/msfpop.fish
    """
    from click import shell_completion as shells

    completer = {"bash": shells.BashComplete, "zsh": shells.ZshComplete, "fish": shells.FishComplete}[shell]
    script = completer(context.find_root().command, {}, "msfpop", "_MSFPOP_COMPLETE").source()
    with open_output(None) as stream:
        stream.write(script.encode() + b"\n")
