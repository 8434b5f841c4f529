"""Cluster shapes by their topology, and see which kind of feature tells the clusters apart."""

import importlib
from typing import TYPE_CHECKING, Any

from topokern import _first_pickles
from topokern.common.version import __version__ as __version__
from topokern.errors import ComponentError, InputError, TopokernError, TopokernWarning, WorkerError

if TYPE_CHECKING:
    from topokern import plots, testing
    from topokern.api.classifier import TopologicalClassifier
    from topokern.api.estimator import TopologicalKMeans
    from topokern.api.functions import distances, persistence
    from topokern.api.questions import compare, export, similar
    from topokern.api.result import Result
    from topokern.api.saved import load_model
    from topokern.api.transformers import DiagramTransformer, KernelTransformer
    from topokern.components.local_plugins import register
    from topokern.data.dataset import Dataset
    from topokern.data.mesh import Mesh
    from topokern.experiments.result import ExperimentResult, load_result
    from topokern.experiments.runner import run
    from topokern.loading.loader import load

__all__ = [
    "ComponentError",
    "Dataset",
    "DiagramTransformer",
    "ExperimentResult",
    "InputError",
    "KernelTransformer",
    "Mesh",
    "Result",
    "TopokernError",
    "TopokernWarning",
    "TopologicalClassifier",
    "TopologicalKMeans",
    "WorkerError",
    "compare",
    "distances",
    "export",
    "load",
    "load_model",
    "load_result",
    "persistence",
    "plots",
    "register",
    "run",
    "similar",
    "testing",
]

# Names load on first use, so that `topokern --help` imports neither NumPy nor scikit-learn.
_HOMES = {
    "Dataset": "data.dataset",
    "DiagramTransformer": "api.transformers",
    "ExperimentResult": "experiments.result",
    "KernelTransformer": "api.transformers",
    "Mesh": "data.mesh",
    "Result": "api.result",
    "TopologicalClassifier": "api.classifier",
    "TopologicalKMeans": "api.estimator",
    "compare": "api.questions",
    "distances": "api.functions",
    "export": "api.questions",
    "load": "loading.loader",
    "load_model": "api.saved",
    "load_result": "experiments.result",
    "persistence": "api.functions",
    "register": "components.local_plugins",
    "run": "experiments.runner",
    "similar": "api.questions",
}

_first_pickles.serve()


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"topokern.{_HOMES[name]}"), name)
    if name in __all__:
        return importlib.import_module(f"topokern.{name}")
    raise AttributeError(f"module 'topokern' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
