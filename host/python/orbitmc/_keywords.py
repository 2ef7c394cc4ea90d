"""The program speaks of flags and files, and Python of keywords."""

import re
import textwrap
from collections.abc import Callable
from typing import TypeVar

from . import _core
from ._options import RENAMED

Function = TypeVar("Function", bound=Callable[..., object])

KEYWORDS = {flag: keyword for keyword, flag in RENAMED.items()}
# A value is taken along only where it is a number, or one of the option's choices.
FLAG = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)(?: ([\w.-]*\w)(?![\w=]))?")
NAMED_VALUES = {"start": "empty annealed perfect", "as": "ising potts colourings"}


def flag_of(keyword: str) -> str:
    return RENAMED.get(keyword, keyword.replace("_", "-"))


def keyword_of(flag: str) -> str:
    return KEYWORDS.get(flag, flag.replace("-", "_"))


def in_keywords(message: str, command: str, folder: str = "") -> str:
    """Rewrites a message of the program's. `folder` holds the files that stood in for values."""
    descriptions = dict(_core.options(command))

    def keyword(match: re.Match[str]) -> str:
        flag, value = match.groups()
        if value is None:
            return keyword_of(flag)
        if re.fullmatch(r"[\d.]+", value):
            return f"{keyword_of(flag)}={value}"
        listed = (
            descriptions.get(flag, "").rpartition(": ")[2]
            if ": " in descriptions.get(flag, "")
            else ""
        )
        choices = re.findall(r"[\w-]+", f"{listed} {NAMED_VALUES.get(flag, '')}")
        is_choice = value in choices and value not in ("or", "and", "the", "default")
        return f'{keyword_of(flag)}="{value}"' if is_choice else f"{keyword_of(flag)} {value}"

    if folder:
        message = re.sub(re.escape(folder) + r"/(\w+)(\.npy)?(:\d+)?", r"\1", message)
    message = message.replace(f"see 'orbitmc {command} --help'", f"see help(orbitmc.{command})")
    return FLAG.sub(keyword, message)


def with_options(function: Function) -> Function:
    """Lists the command's options in the docstring of its function."""
    command = function.__name__
    lines = [
        textwrap.fill(
            f"{keyword_of(flag)}: {in_keywords(text, command)}",
            width=96,
            initial_indent=" " * 8,
            subsequent_indent=" " * 12,
        )
        for flag, text in _core.options(command)
        if flag != "json"
    ]
    function.__doc__ = "\n".join([(function.__doc__ or "").rstrip(), "", "    Options:", *lines])
    return function
