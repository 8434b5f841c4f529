"""What the scikit-learn estimators share."""

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any, Self

from sklearn.base import BaseEstimator

from topokern.api.paths import only_default_has, with_setting
from topokern.components.resolver import kind_named
from topokern.data.dataset import Dataset
from topokern.errors import InputError
from topokern.execution.cache import open_store
from topokern.execution.runtime import Runtime
from topokern.loading.python_objects import as_dataset
from topokern.method.recipe import DiagramRecipe
from topokern.method.settings import LISTS, LensesLike, Settings
from topokern.stages.component import Component
from topokern.stages.lenses import PLAIN


class TopokernEstimator(BaseEstimator):  # type: ignore[misc]
    # A subclass written for the first release neither sets this nor lists it as a parameter.
    lenses: LensesLike = "auto"
    n_jobs: int | None
    cache: bool | str | os.PathLike[str]
    verbose: bool

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """With ``deep``, also the parameters that a component was given."""
        params: dict[str, Any] = super().get_params(deep)
        for setting, value in list(params.items()) if deep else ():
            if setting in Settings.model_fields and isinstance(value, Mapping | Component):
                params |= {f"{setting}__{k}": v for k, v in dict(value).items() if k != "name"}
        return params

    def set_params(self, **params: Any) -> Self:
        """Set parameters, and those of components, as in ``kernels__n_directions=16``."""
        super().set_params(**{key: value for key, value in params.items() if "__" not in key})
        paths = {_path(key): value for key, value in params.items() if "__" in key}
        # A parameter that picks the default method goes first, so that the others reach it too.
        for path in sorted(paths, key=lambda path: not only_default_has(path)):
            before = self.get_params(deep=False)
            after = with_setting(before, path, paths[path])
            super().set_params(**{k: v for k, v in after.items() if v is not before.get(k)})
        return self

    def __getstate__(self) -> dict[str, Any]:
        """Fitted parts travel packed, so that a pickle names no private module."""
        return self._packed(dict(super().__getstate__()))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The first release had no lenses, and pickled fitted parts as they were.
        state = {key: _repacked(value) for key, value in ({"lenses": PLAIN} | state).items()}
        super().__setstate__(state)
        self._unpack()

    def _packed(self, state: dict[str, Any]) -> dict[str, Any]:
        return state

    def _unpack(self) -> None:
        """Undo ``_packed``, in place."""

    def _settings(self, **fixed: Any) -> Settings:
        given = {"lenses": self.lenses} | self.get_params(deep=False)
        return Settings.of(**{k: v for k, v in given.items() if k in Settings.model_fields} | fixed)

    @contextmanager
    def _runtime(self) -> Iterator[Runtime]:
        with ExitStack() as stack:
            progress = None
            if self.verbose:
                from topokern.reports.progress import progress_bars

                progress = stack.enter_context(progress_bars())
            yield stack.enter_context(Runtime(self.n_jobs, open_store(self.cache), progress))

    def _new_items(
        self, items: Any, recipe: DiagramRecipe, reading: dict[str, Any] | None = None
    ) -> Dataset:
        reading = recipe.as_trained(reading or getattr(self, "_reading", {}))
        if isinstance(items, Dataset) and items.kind != recipe.kind:
            raise InputError(
                f"the model was fitted on kind {recipe.kind!r}, but these items were loaded as "
                f"{items.kind!r}"
            )
        if isinstance(items, Dataset):
            items = items.read_as(reading)
        is_one_array = getattr(items, "ndim", None) == 2 and not hasattr(items, "columns")
        if is_one_array and not kind_named(recipe.kind).may_be_a_row:
            raise InputError(f"the items are one array of shape {items.shape}; put it in a list")
        return as_dataset(items, recipe.kind, reading)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags


def _path(key: str) -> str:
    setting, *inner = key.split("__")
    # A list of one step needs no name for it.
    return ".".join([setting, *["0"] * (setting in LISTS and len(inner) == 1), *inner])


def _repacked(value: Any) -> Any:
    return value.repacked() if hasattr(type(value), "repacked") else value
