"""Records the code of the plugins that a model uses, and warns if it has been edited since."""

import warnings
from collections.abc import Iterator, Mapping

from topokern.components import versions
from topokern.components.registry import registry
from topokern.components.resolver import kind_named
from topokern.errors import TopokernWarning
from topokern.method.kernel_space import WeightedKernel
from topokern.stages.component import Component


def of(kernel: WeightedKernel) -> dict[str, list[str]]:
    """Each plugin's version and the digest of its source, by its name."""
    found = {}
    for component in _components(kernel):
        entry = registry().entry_of(component)
        if entry and entry.package != "topokern" and (digest := versions.of_source(component)):
            found[entry.package] = [entry.version, digest]
    return found


def check(kernel: WeightedKernel, stored: Mapping[str, list[str]]) -> None:
    """A new version of a package answers for its old models, so only an edit is warned of."""
    for package, (version, digest) in of(kernel).items() if stored else ():
        then_version, then_digest = stored.get(package, (version, digest))
        if version == then_version and digest != then_digest:
            warnings.warn(
                f"{package} has been edited since the model was saved. If its numbers have "
                "changed, new items cannot be compared with the stored ones: fit again",
                TopokernWarning,
                stacklevel=2,
            )


def _components(kernel: WeightedKernel) -> Iterator[Component]:
    recipe = kernel.space.recipe
    yield from (kind_named(recipe.kind), *recipe.components(), *recipe.diagram_filter)
    yield from (kernel.combiner, *(channel.kernel for channel in kernel.space.channels))
