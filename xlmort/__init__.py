"""Stochastic mortality, BEL, loss distributions and SCR for actuaries who work in Excel.

The names in ``__all__`` are the public interface. Every submodule is private and may change.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from xlmort.errors import InputError, Problem
from xlmort.version import __version__

if TYPE_CHECKING:
    from xlmort.addin.headless.run import run
    from xlmort.aggregation.aggregate import aggregate
    from xlmort.aggregation.distribution import LossDistribution
    from xlmort.mortality.data import MortalityData
    from xlmort.mortality.fitting import MortalityFit, fit
    from xlmort.readers.mortality import read_mortality
    from xlmort.steps.result import RunResult
    from xlmort.tables.life_table import LifeTable

__all__ = [
    "InputError",
    "LifeTable",
    "LossDistribution",
    "MortalityData",
    "MortalityFit",
    "Problem",
    "RunResult",
    "__version__",
    "aggregate",
    "fit",
    "read_mortality",
    "run",
]

# Loaded on first use, so that the command starts without numpy.
_HOMES = {
    "LifeTable": "tables.life_table",
    "LossDistribution": "aggregation.distribution",
    "MortalityData": "mortality.data",
    "MortalityFit": "mortality.fitting",
    "RunResult": "steps.result",
    "aggregate": "aggregation.aggregate",
    "fit": "mortality.fitting",
    "read_mortality": "readers.mortality",
    "run": "addin.headless.run",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'xlmort' has no attribute {name!r}")
        return getattr(_import_module(f"xlmort.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
