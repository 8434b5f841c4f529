"""Everything that a plugin imports. The built-in components use nothing else of the core."""

from topokern.common import limits
from topokern.common.numeric import read_npy
from topokern.common.pairs import pairwise
from topokern.common.types import Array, Diagram, Diagrams, Kind, Labels, Shape
from topokern.components.hookspecs import hookimpl
from topokern.data.dataset import Dataset
from topokern.data.files.column_names import bar_columns, bare_name, column_role
from topokern.data.files.source import Source
from topokern.data.files.table import Table
from topokern.errors import InputError
from topokern.execution.threads import thread_map
from topokern.method.geometry import centred, squared_distances
from topokern.method.scores import adjusted_rand, alignment, mean_silhouette, partition_score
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
from topokern.stages.reading import Found, Reader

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
    "Found",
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
    "Source",
    "Table",
    "WeightProblem",
    "adjusted_rand",
    "alignment",
    "bar_columns",
    "bare_name",
    "centred",
    "column_role",
    "hookimpl",
    "limits",
    "mean_silhouette",
    "pairwise",
    "partition_score",
    "read_npy",
    "squared_distances",
    "thread_map",
]
