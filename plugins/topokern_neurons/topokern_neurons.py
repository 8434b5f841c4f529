"""Neurons: a complete topokern plugin with a kind, a reader and lenses, to copy from.

With the package beside it, this file also works uninstalled, as ``--plugin topokern_neurons.py``.
"""

from _topokern_neurons.kind import Neurons
from _topokern_neurons.lenses import Arbor, Branches, NeuronLens, Proportions
from _topokern_neurons.neurites import Neurites
from _topokern_neurons.neuron import Neuron
from _topokern_neurons.swc import Swc
from topokern.plugin import ItemKind, Lens, Reader, hookimpl

__all__ = ["Arbor", "Branches", "Neurites", "Neuron", "NeuronLens", "Neurons", "Proportions", "Swc"]


@hookimpl
def topokern_kinds() -> list[type[ItemKind]]:
    return [Neurons]


@hookimpl
def topokern_readers() -> list[type[Reader]]:
    return [Swc]


@hookimpl
def topokern_lenses() -> list[type[Lens]]:
    return [Branches, Arbor, Proportions, Neurites]
