"""Opens the pickles of the first release, which name modules and classes that have since moved."""

import importlib
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PUBLIC = {
    "dataset": {"Dataset": "topokern"},
    "estimator": {"TopologicalKMeans": "topokern"},
    "transformers": dict.fromkeys(("DiagramTransformer", "KernelTransformer"), "topokern"),
    "result": {"Result": "topokern", "*": "topokern.results.record"},
    "experiments.results": {"ExperimentResult": "topokern", "*": "topokern.experiments.records"},
    "validation": {"*": "topokern.common.validation"},
}
_PRIVATE = ("centroids", "channels", "diagram_stage", "kinds", "model", "outcome", "settings")


class _Fields:
    """Stands in for any private class, and packs itself as format 1 of model files."""

    def __setstate__(self, state: Any) -> None:
        # A list is the slots of an item's summary, and a pydantic model nests its fields.
        if isinstance(state, list):
            state = {"diagrams": state[0], "cloud": state[1]}
        vars(self).update(state.get("__dict__", state))

    def repacked(self: Any) -> Any:
        if "portraits" not in vars(self):
            return _predictor(self) if "centroids" in vars(self) else vars(self)
        document, arrays = _predictor(self.model)
        document |= {
            "format": 1,
            "settings": vars(self.settings),
            "result": self.result.model_dump(),
        }
        arrays |= {"sample": self.sample, "sample_gram": self.sample_gram}
        for cluster, portrait in enumerate(self.portraits):
            arrays |= {f"portrait_{cluster}_{q}": x for q, x in enumerate(portrait.diagrams)}
            arrays[f"portrait_{cluster}"] = portrait.item
        return document, arrays


def _predictor(model: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    import numpy as np

    kernel, items = model.kernel, model.kernel.references
    clouds = [[] if item.cloud is None else [item.cloud] for item in items]
    document = {
        "seed": model.seed,
        "stage": vars(model.stage),
        "channels": list(map(vars, kernel.channels)),
        "combiner": kernel.combiner,
    }
    arrays = vars(model.centroids) | {
        "references": np.concatenate([bars for item in items for bars in item.diagrams]),
        "counts": np.array(
            [[*map(len, [*i.diagrams, *c])] for i, c in zip(items, clouds, strict=True)]
        ),
        "weights": kernel.weights,
        "reference_labels": model.reference_labels,
    }
    if model.stage.keeps_clouds:
        arrays["clouds"] = np.concatenate([item.cloud for item in items])
    return document, arrays


def _lookup(module: str) -> Callable[[str], Any]:
    def find(name: str) -> Any:
        if not name[0].isupper():
            raise AttributeError(name)
        if module == "kinds":
            base = importlib.import_module("topokern.data.marks").MarkedArray
            return type(name, (base,), {"kind": name.removesuffix("Array").lower()})
        if module in _PRIVATE:
            return _Fields
        homes = _PUBLIC[module]
        return getattr(importlib.import_module(homes.get(name) or homes.get("*", "topokern")), name)

    return find


class _MovedModules:
    """The last finder that an import tries."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        moved = name.startswith("topokern.") and name.partition(".")[2] in (*_PUBLIC, *_PRIVATE)
        return ModuleSpec(name, self) if moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _lookup(module.__name__.partition(".")[2])


def serve() -> None:
    sys.meta_path.append(_MovedModules())
