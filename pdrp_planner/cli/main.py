"""The `pdrp` command: finds the subcommand, and turns bad input into a message and exit status 2."""

import importlib
import sys

import typer

from pdrp_planner import __version__
from pdrp_planner.cli.terminal import replace_what_cannot_be_shown, tidy_help
from pdrp_planner.errors import InputError

COMMANDS = (
    "init", "plan", "check", "export", "report", "replan", "pictures", "handover", "fit",
    "node", "publish", "bridge", "locate", "sim", "status", "console",
    "go", "recall", "stop", "hold", "resume", "land", "end",
    "solve", "generate", "montecarlo", "sweep", "world",
)  # fmt: skip
"""Each is the function `command` of the module of that name in this folder, unless it shares a module."""
SHARED_MODULES = {
    **dict.fromkeys(("publish", "go", "recall", "stop", "hold", "resume", "land", "end"), "clients"),
    **dict.fromkeys(("node", "bridge", "locate", "world"), "nodes"),
}

PASS_ON_UNKNOWN_ARGUMENTS = {"allow_extra_args": True, "ignore_unknown_options": True}
ROS_NODES = ("node", "bridge", "locate", "console", "world")
INTERNAL = ("world",)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"pdrp {__version__}")
        raise typer.Exit


def _top(version: bool = typer.Option(False, "--version", callback=_show_version, help="Show the version.")) -> None:
    """Plan and fly drone searches after a disaster."""


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(callback=_top, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    for name in names:
        module = importlib.import_module(f"pdrp_planner.cli.{SHARED_MODULES.get(name, name)}")
        command = getattr(module, name if name in SHARED_MODULES else "command")
        settings = PASS_ON_UNKNOWN_ARGUMENTS if name in ROS_NODES else None
        app.command(name, context_settings=settings, hidden=name in INTERNAL)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    # Import only the command asked for, so that each starts quickly.
    names = tuple(name for name in arguments[:1] if name in COMMANDS) or COMMANDS
    replace_what_cannot_be_shown()
    try:
        command = typer.main.get_command(build_app(names))
        tidy_help(command)
        command(arguments, prog_name="pdrp")
    except InputError as error:
        print(f"pdrp: {error}", file=sys.stderr)
        sys.exit(2)
