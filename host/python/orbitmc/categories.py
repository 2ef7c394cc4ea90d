"""A category for each kind of warning. That of the code ``time-limit`` is `TimeLimit`."""

from typing import TYPE_CHECKING

from . import _core


class OrbitmcWarning(UserWarning):
    """A result should not be trusted, or input was read in a way that may be unexpected."""


class Doubt(OrbitmcWarning):
    """The result may be wrong by more than its error."""


def _category(code: str, is_doubt: bool, advice: str) -> type[OrbitmcWarning]:
    name = "".join(word.capitalize() for word in code.split("-"))
    return type(name, (Doubt if is_doubt else OrbitmcWarning,), {"__doc__": advice})


BY_CODE = {kind[0]: _category(*kind) for kind in _core.warning_kinds()}
globals().update({category.__name__: category for category in BY_CODE.values()})

if TYPE_CHECKING:

    def __getattr__(name: str) -> type[OrbitmcWarning]: ...
