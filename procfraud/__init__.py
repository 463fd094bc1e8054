"""Find fraud in event logs. The names here are the whole public API; every other module may change."""

from typing import TYPE_CHECKING

from procfraud.errors import InputError
from procfraud.version import VERSION as __version__

if TYPE_CHECKING:
    from procfraud.api.auditing import check, discover, explain
    from procfraud.api.extracting import extract
    from procfraud.api.measuring import evaluate
    from procfraud.api.replaying import risk
    from procfraud.api.screening import transactions
    from procfraud.api.training import train

__all__ = [
    "InputError",
    "__version__",
    "check",
    "discover",
    "evaluate",
    "explain",
    "extract",
    "risk",
    "train",
    "transactions",
]

# Loaded on first use, so that `procfraud --help` does not wait for pandas.
_HOMES = {
    **dict.fromkeys(("check", "discover", "explain"), "auditing"),
    "train": "training",
    "extract": "extracting",
    "evaluate": "measuring",
    "risk": "replaying",
    "transactions": "screening",
}


def __getattr__(name: str) -> object:
    from importlib import import_module

    if name not in _HOMES:
        raise AttributeError(f"module 'procfraud' has no attribute '{name}'")
    return getattr(import_module(f"procfraud.api.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
