"""Everything that a plugin imports. The built-in components use nothing else of the core."""

from topokern.common import limits
from topokern.common.compiling import compiled
from topokern.common.numeric import as_floats, read_npy, read_only
from topokern.common.pairs import pairwise
from topokern.common.types import Array, Diagram, Diagrams, Item, Kind, Labels, Shape
from topokern.components.hookspecs import hookimpl
from topokern.data.census import census
from topokern.data.dataset import Dataset
from topokern.data.diagrams import MAX_DEGREE, NamedDiagrams, as_diagram
from topokern.data.files.column_names import bar_columns, bare_name, column_role
from topokern.data.files.source import Source
from topokern.data.files.table import Table
from topokern.data.geometry import Geometry
from topokern.data.item_record import ItemRecord
from topokern.data.marks import marked
from topokern.data.mesh import Mesh
from topokern.data.sketch import Sketch
from topokern.errors import ComponentError, InputError
from topokern.execution.threads import thread_map
from topokern.method.gaps import all_separated
from topokern.method.geometry import centred, same_items, squared_distances, u_centred
from topokern.method.neighbours import neighbour_graph, neighbour_ranks, slowest_modes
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
from topokern.stages.kinds import ItemKind, Measure
from topokern.stages.lenses import Change, Lens, lens_of, once
from topokern.stages.persistence import DiagramFilter, Filtration
from topokern.stages.quantities import Quantity
from topokern.stages.reading import Found, Reader
from topokern.stages.vertex_lenses import VertexFunction, VertexLens

__all__ = [
    "MAX_DEGREE",
    "Array",
    "Change",
    "Clustering",
    "Combiner",
    "Component",
    "ComponentError",
    "Dataset",
    "Diagram",
    "DiagramClustering",
    "DiagramFilter",
    "Diagrams",
    "DistanceKernel",
    "Filtration",
    "Found",
    "Generator",
    "Geometry",
    "InputError",
    "Item",
    "ItemKind",
    "ItemRecord",
    "Kernel",
    "Kind",
    "Labels",
    "Lens",
    "Measure",
    "Mesh",
    "NamedDiagrams",
    "Preprocessor",
    "Quantity",
    "Reader",
    "Selection",
    "Selector",
    "Shape",
    "Sketch",
    "Source",
    "Table",
    "VertexFunction",
    "VertexLens",
    "WeightProblem",
    "adjusted_rand",
    "alignment",
    "all_separated",
    "as_diagram",
    "as_floats",
    "bar_columns",
    "bare_name",
    "census",
    "centred",
    "column_role",
    "compiled",
    "hookimpl",
    "lens_of",
    "limits",
    "marked",
    "mean_silhouette",
    "neighbour_graph",
    "neighbour_ranks",
    "once",
    "pairwise",
    "partition_score",
    "read_npy",
    "read_only",
    "same_items",
    "slowest_modes",
    "squared_distances",
    "thread_map",
    "u_centred",
]
