"""Every built-in algorithm, offered through the same hooks as anyone's plugin.

Each hook imports its own stage, so that a worker loads only the code that it runs.
"""

from collections.abc import Iterable

from topokern.plugin import Component, hookimpl


@hookimpl
def topokern_kinds() -> Iterable[type[Component]]:
    from topokern_builtin.kinds import COMPONENTS

    return COMPONENTS


@hookimpl
def topokern_readers() -> Iterable[type[Component]]:
    from topokern_builtin.readers import COMPONENTS

    return COMPONENTS


@hookimpl
def topokern_generators() -> Iterable[type[Component]]:
    from topokern_builtin.generators import COMPONENTS

    return COMPONENTS


@hookimpl
def topokern_preprocessors() -> Iterable[type[Component]]:
    from topokern_builtin.preprocessors import COMPONENTS

    return COMPONENTS


@hookimpl
def topokern_lenses() -> Iterable[type[Component]]:
    from topokern_builtin.lenses import COMPONENTS

    return COMPONENTS


@hookimpl
def topokern_filtrations() -> Iterable[type[Component]]:
    from topokern_builtin.filtrations import COMPONENTS

    return COMPONENTS


@hookimpl
def topokern_diagram_filters() -> Iterable[type[Component]]:
    from topokern_builtin.diagram_filters import COMPONENTS

    return COMPONENTS


@hookimpl
def topokern_kernels() -> Iterable[type[Component]]:
    from topokern_builtin.kernels import COMPONENTS

    return COMPONENTS


@hookimpl
def topokern_combiners() -> Iterable[type[Component]]:
    from topokern_builtin.combiners import COMPONENTS

    return COMPONENTS


@hookimpl
def topokern_selectors() -> Iterable[type[Component]]:
    from topokern_builtin.selectors import COMPONENTS

    return COMPONENTS


@hookimpl
def topokern_clusterings() -> Iterable[type[Component]]:
    from topokern_builtin.clustering import COMPONENTS

    return COMPONENTS
