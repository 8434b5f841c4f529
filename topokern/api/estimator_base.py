"""What the scikit-learn estimators share."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Self

from sklearn.base import BaseEstimator

from topokern.api.paths import with_setting
from topokern.components.resolver import kind_named
from topokern.data.dataset import Dataset
from topokern.errors import InputError
from topokern.execution.cache import open_store
from topokern.execution.runtime import Runtime
from topokern.loading.python_objects import as_dataset
from topokern.method.diagram_stage import DiagramStage
from topokern.method.settings import LISTS, LensesLike, Settings
from topokern.stages.lenses import PLAIN


class TopokernEstimator(BaseEstimator):  # type: ignore[misc]
    # A subclass written for the first release neither sets this nor lists it as a parameter.
    lenses: LensesLike = "auto"
    n_jobs: int | None
    cache: bool | str | os.PathLike[str]
    verbose: bool

    def set_params(self, **params: Any) -> Self:
        """Set parameters, and those of components, as in ``kernels__n_directions=16``."""
        super().set_params(**{key: value for key, value in params.items() if "__" not in key})
        for key, value in params.items():
            setting, *inner = key.split("__")
            if inner:
                # A list of one step needs no name for it.
                position = ["0"] * (setting in LISTS and len(inner) == 1)
                path = ".".join([setting, *position, *inner])
                super().set_params(
                    **{setting: with_setting(self.get_params(), path, value)[setting]}
                )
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
        self, items: Any, stage: DiagramStage, reading: dict[str, Any] | None = None
    ) -> Dataset:
        reading = reading or getattr(self, "_reading", {})
        if isinstance(items, Dataset) and items.kind != stage.kind:
            raise InputError(
                f"the model was fitted on kind {stage.kind!r}, but these items were loaded as "
                f"{items.kind!r}"
            )
        if isinstance(items, Dataset):
            items = items.read_as(reading)
        if getattr(items, "ndim", None) == 2 and not kind_named(stage.kind).may_be_a_row:
            raise InputError(f"the items are one array of shape {items.shape}; put it in a list")
        return as_dataset(items, stage.kind, reading)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags


def _repacked(value: Any) -> Any:
    return value.repacked() if hasattr(type(value), "repacked") else value
