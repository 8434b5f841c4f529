"""Sorts of item: how each is recognised, checked, described, measured and drawn."""

from topokern_builtin.kinds.cloud import Cloud
from topokern_builtin.kinds.diagrams import GivenDiagrams
from topokern_builtin.kinds.distances import Distances
from topokern_builtin.kinds.graph import Graph
from topokern_builtin.kinds.image import Image
from topokern_builtin.kinds.series import Series

COMPONENTS = (Cloud, Distances, GivenDiagrams, Graph, Image, Series)
