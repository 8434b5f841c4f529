"""The commands demo and cluster."""

from pathlib import Path

import numpy as np

from topokern.cli import context
from topokern.cli.flags import Method, Reading, Running
from topokern.cli.outputs import deliver
from topokern.common.seeds import as_seed
from topokern.components.resolver import resolve
from topokern.errors import InputError
from topokern.loading.python_objects import as_dataset
from topokern.method.settings import Settings
from topokern.questions.cluster import cluster as find_clusters
from topokern.stages.data import Generator


def demo(out: Path | None, as_json: bool) -> None:
    context.prepare_folder(out)
    shapes = {"name": "circle_sphere_torus", "angles": "random", "n_points": 300}
    with context.runtime_for(Running(no_cache=True)) as runtime:
        data = as_dataset(resolve(Generator, shapes).generate(np.random.default_rng(0)))
        settings = Settings.of(preprocess=["scale", {"name": "uniform_noise", "level": 0.1}])
        found = find_clusters(settings, data, None, 0, runtime)
    deliver(found, out, as_json)


def cluster(
    paths: list[str],
    method: Method,
    seed: int,
    reading: Reading,
    running: Running,
    out: Path | None,
    as_json: bool,
    pairs: int,
) -> None:
    with context.runtime_for(running) as runtime:
        settings = context.settings_for(method)
        data = context.read(paths, reading, runtime)
        if len(data) == 1:
            raise InputError(
                f"{data.names[0]}: is the only item, and clustering needs several. If the file "
                "holds many, set --id-column or --layout"
            )
        context.prepare_folder(out)
        found = find_clusters(settings, data, data.labels, as_seed(seed), runtime)
    deliver(found, out, as_json, pairs)
