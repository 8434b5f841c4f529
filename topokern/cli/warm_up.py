"""A tiny fit, which leaves the default kernel's and clustering's machine code on disk."""

import gc

import numpy as np

from topokern.data.dataset import Dataset
from topokern.execution.runtime import Runtime
from topokern.loading.python_objects import as_dataset
from topokern.method import pipeline
from topokern.method.settings import Settings


def compile_later_stages() -> None:
    gc.disable()
    items = [[np.array([[0, 1.0 + k], [1, 2.0 + k * k]])] for k in range(8)]
    data = as_dataset(Dataset(items, list("abcdefgh"), kind="diagrams"))
    with Runtime(1) as runtime:
        pipeline.fit(Settings.of(n_clusters=2), data, None, 0, runtime)
