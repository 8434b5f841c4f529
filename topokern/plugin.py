"""Everything that a plugin imports. The built-in components use nothing else of the core."""

from topokern import limits
from topokern.dataset import Dataset
from topokern.errors import InputError
from topokern.hookspecs import hookimpl
from topokern.parallel.threads import thread_map
from topokern.stages.clustering import (
    Clustering,
    DiagramClustering,
    Selection,
    Selector,
    WeightProblem,
)
from topokern.stages.component import Component
from topokern.stages.data import Generator, Preprocessor
from topokern.stages.kernels import Combiner, DistanceKernel, Kernel
from topokern.stages.persistence import DiagramFilter, Filtration
from topokern.stages.reading import Reader
from topokern.types import Array, Diagram, Diagrams, Kind, Labels, Shape

__all__ = [
    "Array",
    "Clustering",
    "Combiner",
    "Component",
    "Dataset",
    "Diagram",
    "DiagramClustering",
    "DiagramFilter",
    "Diagrams",
    "DistanceKernel",
    "Filtration",
    "Generator",
    "InputError",
    "Kernel",
    "Kind",
    "Labels",
    "Preprocessor",
    "Reader",
    "Selection",
    "Selector",
    "Shape",
    "WeightProblem",
    "hookimpl",
    "limits",
    "thread_map",
]
