"""Opens a saved model as the estimator that made it."""

import os

from topokern.api.classifier import TopologicalClassifier
from topokern.api.estimator import TopologicalKMeans
from topokern.results.classifier import ExplainedClassifier
from topokern.storage import model_file


def load_model(path: str | os.PathLike[str]) -> TopologicalKMeans | TopologicalClassifier:
    """Open a saved model. Nothing in the file is run, so its plugins must be installed."""
    found = model_file.load(path)
    space = found.model.space
    given = found.settings.model_dump(mode="json")
    given |= {"kind": space.recipe.kind, "random_state": space.seed}
    if isinstance(found, ExplainedClassifier):
        own = TopologicalClassifier().get_params().keys() & given.keys()
        return TopologicalClassifier(**{key: given[key] for key in own})._adopt(found)
    return TopologicalKMeans(**given)._adopt(found)
