"""Named ways of seeing an item, in a folder for each family of data."""

from topokern_builtin.lenses import atoms, graphs, images, series, shapes, typed

COMPONENTS = tuple(
    lens for family in (atoms, graphs, images, series, shapes, typed) for lens in family.COMPONENTS
)
