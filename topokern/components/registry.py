"""Finds the installed components, and keeps one broken plugin from stopping the others."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from importlib.metadata import entry_points

import pluggy

from topokern.common.validation import suggest
from topokern.components import hookspecs
from topokern.errors import ComponentError
from topokern.stages.component import Component

_is_stored = ContextVar("is_stored", default=False)


@dataclass(frozen=True)
class Entry:
    """A component class and the package that offers it."""

    component: type[Component]
    package: str
    version: str = ""


class Registry:
    """Components by stage and name. A stage's hook is called when that stage is first needed."""

    def __init__(self) -> None:
        self.failures: list[str] = []
        self._plugins: dict[str, tuple[pluggy.PluginManager, str, str]] = {}
        self._stages: dict[str, list[Entry]] = {}
        self._direct: list[Entry] = []

    def load_installed(self) -> None:
        # pluggy's own loader stops at the first broken entry point and skips repeated names.
        for point in entry_points(group="topokern"):
            package = point.dist.name if point.dist else point.module
            try:
                self.add_plugin(point.load(), package, point.dist.version if point.dist else "")
            except (Exception, SystemExit) as error:
                self._fail(package, error)

    def add_plugin(self, plugin: object, package: str, version: str = "") -> None:
        """Add a module or object with hook implementations."""
        # A manager each: a misspelt hook is then blamed on its own plugin and no other.
        manager = pluggy.PluginManager("topokern")
        manager.add_hookspecs(hookspecs)
        manager.register(plugin)
        try:
            manager.check_pending()
        except pluggy.PluginValidationError as error:
            hook = next(name for name in vars(manager.hook) if name not in hookspecs.HOOKS)
            message = f"unknown hook {hook!r}. {suggest(hook, hookspecs.HOOKS)}"
            raise ComponentError(message) from error
        if not manager.get_hookcallers(plugin):
            raise ComponentError("it offers nothing: no function is marked @hookimpl")
        self._plugins[f"{package}:{id(plugin)}"] = (manager, package, version)
        self._stages.clear()

    def add_component(self, component: type[Component], package: str) -> None:
        """Add one class. It replaces an earlier definition of itself, as a rerun cell makes."""
        _check_class(component, Component)
        key = (component.stage, component.name, package)
        self._direct = [
            entry
            for entry in self._direct
            if (entry.component.stage, entry.component.name, entry.package) != key
        ]
        self._direct.append(Entry(component, package))

    def entries(self, stage: str) -> list[Entry]:
        if stage not in self._stages:
            self._stages[stage] = self._call_hook(stage)
        hooked = self._stages[stage]
        offered = {entry.component for entry in hooked}
        return hooked + [
            entry
            for entry in self._direct
            if entry.component.stage == stage and entry.component not in offered
        ]

    def find(self, stage: str, name: str, keywords: tuple[str, ...] = ()) -> type[Component]:
        """``keywords`` are the other words that the user may have meant."""
        entries = self.entries(stage)
        matches = [entry for entry in entries if entry.component.name == name]
        noun = stage.replace("_", " ")
        if len({entry.component for entry in matches}) > 1:
            packages = " and ".join(entry.package for entry in matches)
            raise ComponentError(f"{noun} {name!r} is offered by both {packages}: remove one")
        if not matches:
            choices = suggest(name, {*keywords, *(entry.component.name for entry in entries)})
            broken = "".join(f". A plugin failed to load: {text}" for text in self.failures)
            if _is_stored.get():
                raise ComponentError(
                    f"unknown {noun} {name!r}, from a plugin that is absent. Install it, or load "
                    "it with --plugin FILE or topokern.register" + broken
                )
            raise ComponentError(
                f"unknown {noun} {name!r}. {choices}. Your own must be installed, or loaded "
                "in this process with --plugin FILE or topokern.register" + broken
            )
        return matches[0].component

    def needed_by_kinds(self) -> list[Entry]:
        """What a worker that runs whole fits must be sent: a local kind names its components."""
        has_kind = any(entry.component.stage == "kind" for entry in self._direct)
        return list(self._direct) if has_kind else []

    def versions(self) -> dict[str, str]:
        return {package: version for _, package, version in self._plugins.values()}

    def entry_of(self, component: Component) -> Entry | None:
        entries = self.entries(component.stage)
        return next((entry for entry in entries if entry.component is type(component)), None)

    def _call_hook(self, stage: str) -> list[Entry]:
        hook, base = next(pair for pair in hookspecs.HOOKS.items() if pair[1].stage == stage)
        found = []
        for manager, package, version in self._plugins.values():
            try:
                offered = [cls for classes in getattr(manager.hook, hook)() for cls in classes]
                for cls in offered:
                    _check_class(cls, base)
                found += [Entry(cls, package, version) for cls in offered]
            except (Exception, SystemExit) as error:
                self._fail(package, error)
        return found

    def _fail(self, package: str, error: BaseException) -> None:
        failure = f"{package} ({type(error).__name__}: {error})"
        if failure not in self.failures:
            self.failures.append(failure)


def _check_class(cls: object, base: type[Component]) -> None:
    if not (isinstance(cls, type) and issubclass(cls, base) and hasattr(cls, "stage")):
        raise ComponentError(f"{cls!r} is not a subclass of {base.__name__}")
    if not isinstance(getattr(cls, "name", None), str):
        raise ComponentError(f'{cls.__name__} needs a class-level name, as in name = "my_name"')
    if missing := sorted(cls.__abstractmethods__):
        raise ComponentError(f"{cls.__name__} does not define {', '.join(missing)}")


@contextmanager
def resolving_stored_names() -> Iterator[None]:
    """A stored name is not misspelt, so no other is suggested."""
    token = _is_stored.set(True)
    try:
        yield
    finally:
        _is_stored.reset(token)


@functools.cache
def registry() -> Registry:
    """This process's registry."""
    installed = Registry()
    installed.load_installed()
    return installed
