"""Ways to partition the items."""

from topokern_builtin.clustering.diagram_kmeans import FrechetKMeans, MeasureKMeans
from topokern_builtin.clustering.from_libraries import Agglomerative, KMedoids, Spectral
from topokern_builtin.clustering.kernel_kmeans import KernelKMeans, LloydKMeans
from topokern_builtin.clustering.neighbourhoods import Neighbourhoods

COMPONENTS = (
    Agglomerative,
    FrechetKMeans,
    KernelKMeans,
    KMedoids,
    LloydKMeans,
    MeasureKMeans,
    Neighbourhoods,
    Spectral,
)
