"""Base kernels."""

from topokern_builtin.kernels.binned import BinnedSlicedWasserstein
from topokern_builtin.kernels.cloud import CloudSlicedWasserstein
from topokern_builtin.kernels.gaussian_sums import ScaleSpace, WeightedGaussian
from topokern_builtin.kernels.matching_distances import Bottleneck, Wasserstein
from topokern_builtin.kernels.sliced_wasserstein import SlicedWasserstein
from topokern_builtin.kernels.vectorised import Image, Landscape

COMPONENTS = (
    BinnedSlicedWasserstein,
    Bottleneck,
    CloudSlicedWasserstein,
    Image,
    Landscape,
    ScaleSpace,
    SlicedWasserstein,
    Wasserstein,
    WeightedGaussian,
)
