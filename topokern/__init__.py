"""Cluster shapes by their topology, and see which kind of feature tells the clusters apart."""

import importlib
from typing import TYPE_CHECKING, Any

from topokern.errors import ComponentError, InputError, TopokernError, TopokernWarning, WorkerError

if TYPE_CHECKING:
    from topokern import plots, testing
    from topokern.dataset import Dataset
    from topokern.estimator import TopologicalKMeans, load_model
    from topokern.experiments.results import ExperimentResult
    from topokern.experiments.runner import run
    from topokern.functions import distances, persistence
    from topokern.loading.loader import load
    from topokern.local_plugins import register
    from topokern.result import Result
    from topokern.result_file import load_result
    from topokern.transformers import DiagramTransformer, KernelTransformer

__version__ = "0.1.0"

__all__ = [
    "ComponentError",
    "Dataset",
    "DiagramTransformer",
    "ExperimentResult",
    "InputError",
    "KernelTransformer",
    "Result",
    "TopokernError",
    "TopokernWarning",
    "TopologicalKMeans",
    "WorkerError",
    "distances",
    "load",
    "load_model",
    "load_result",
    "persistence",
    "plots",
    "register",
    "run",
    "testing",
]

# Names load on first use, so that `topokern --help` imports neither NumPy nor scikit-learn.
_HOMES = {
    "Dataset": "dataset",
    "DiagramTransformer": "transformers",
    "ExperimentResult": "experiments.results",
    "KernelTransformer": "transformers",
    "Result": "result",
    "TopologicalKMeans": "estimator",
    "distances": "functions",
    "load": "loading.loader",
    "load_model": "estimator",
    "load_result": "result_file",
    "persistence": "functions",
    "register": "local_plugins",
    "run": "experiments.runner",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"topokern.{_HOMES[name]}"), name)
    if name in __all__:
        return importlib.import_module(f"topokern.{name}")
    raise AttributeError(f"module 'topokern' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
