"""Make output readable on any terminal."""

import codecs
import io
import sys
import unicodedata
from typing import Any

_PLAIN_LETTERS = "pdrp-plain-letters"


def warn(*messages: str) -> None:
    for message in messages:
        print(f"pdrp: warning: {message}", file=sys.stderr)


def replace_what_cannot_be_shown() -> None:
    """On a terminal with a narrow code page, `Łódź` becomes `Lódz` and `σ` becomes `sigma`."""
    codecs.register_error(_PLAIN_LETTERS, _plain_letters)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_PLAIN_LETTERS)


def tidy_help(command: Any) -> None:
    """Typer shows Python's types beside options: `<bool>` for a flag that takes no value, and `<list[Path]>`."""
    for parameter in command.get_params(command.context_class(command)):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
        elif parameter.metavar is None and parameter.multiple:
            parameter.metavar = "<value>"
        elif parameter.param_type_name == "argument" and parameter.nargs == -1:
            parameter.display_type_rich = lambda ctx: "<values>"  # a metavar would replace the argument's name
            parameter.metavar = parameter.metavar and parameter.metavar.strip("[].")  # or they would show twice
    for subcommand in getattr(command, "commands", {}).values():
        tidy_help(subcommand)


def _plain_letters(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


def _plain(letter: str) -> str:
    match unicodedata.name(letter, "").split():
        case ["LATIN", case, "LETTER", base, *_] if len(base) == 1:
            return base if case == "CAPITAL" else base.lower()
        case ["GREEK", "SMALL", "LETTER", name] if letter in "σαθλ":
            return name.lower()
    return " " if letter.isspace() else "?"
