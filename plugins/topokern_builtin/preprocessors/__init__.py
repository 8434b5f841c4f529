"""Changes to items before persistence."""

from topokern_builtin.preprocessors.pointwise import Center, RandomRotation, Scale, UniformNoise
from topokern_builtin.preprocessors.select import Select
from topokern_builtin.preprocessors.subsample import Subsample
from topokern_builtin.preprocessors.takens import Takens

COMPONENTS = (Center, RandomRotation, Scale, Select, Subsample, Takens, UniformNoise)
