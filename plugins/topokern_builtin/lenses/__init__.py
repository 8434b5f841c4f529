"""Named ways of seeing an item, in a folder for each family of data."""

from topokern_builtin.lenses import graphs, images, series, shapes

COMPONENTS = (*graphs.COMPONENTS, *images.COMPONENTS, *series.COMPONENTS, *shapes.COMPONENTS)
