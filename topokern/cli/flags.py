"""The groups of flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option


def flag(*names: str, help: str, value: str | None = None) -> Any:
    return Option(*names, help=help, metavar=value, show_default=False)


Json = Annotated[bool, flag("--json", help="Print one JSON value and nothing else.")]
Out = Annotated[Path | None, flag(help="Write the results to this folder.", value="DIR")]
Plugins = Annotated[
    list[Path] | None, flag("--plugin", help="Load components from a Python file.", value="FILE")
]
Text = str | None


@dataclass(frozen=True)
class Reading:
    kind: Annotated[
        Text, flag("--kind", help="cloud, series, image, graph, distances, diagrams.", value="KIND")
    ] = None
    labels: Annotated[
        Path | None, flag(help="A table of item names and true labels.", value="FILE")
    ] = None
    metadata: Annotated[
        Path | None, flag(help="A table of item names and facts, such as donors.", value="FILE")
    ] = None
    skip_bad: Annotated[bool, flag("--skip-bad", help="Go on without bad files.")] = False
    format: Annotated[Text, flag(help="The reader for every file.", value="NAME")] = None
    columns: Annotated[
        Text, flag(help="The coordinates, by name or number from 1.", value="A,B,..")
    ] = None
    id_column: Annotated[Text, flag(help="Splits a long table into items.", value="COL")] = None
    label_column: Annotated[Text, flag(help="Holds the true labels.", value="COL")] = None
    type_column: Annotated[Text, flag(help="Holds the points' types.", value="COL")] = None
    time_column: Annotated[
        Text, flag(help="Orders a series' rows; none keeps them.", value="COL")
    ] = None
    layout: Annotated[
        Text,
        flag(
            help="An item in each file, row, column or labelled row.",
            value="channels|rows|columns|ucr|slices",
        ),
    ] = None
    variable: Annotated[
        Text, flag(help="The variable, sheet or attribute to read.", value="NAME")
    ] = None
    stride: Annotated[int | None, flag(help="Every N-th frame of a trajectory.", value="N")] = None
    objects: Annotated[
        Text,
        flag(help="A label map's labels to keep; each splits it.", value="1,4,..|each|all|none"),
    ] = None
    header: Annotated[
        int | None, flag(help="The line with the column names; 0 for none.", value="LINE")
    ] = None
    delimiter: Annotated[Text, flag(help="One character, tab or space.", value="CHAR")] = None
    decimal: Annotated[Text, flag(help="The decimal mark: . or ,", value="MARK")] = None
    encoding: Annotated[Text, flag(help="The text encoding.", value="NAME")] = None
    triangle: Annotated[
        Text, flag(help="The half that a flat list of distances fills.", value="lower|upper")
    ] = None
    correlation: Annotated[
        bool, flag("--correlation", help="A triangle with no diagonal holds correlations.")
    ] = False


@dataclass(frozen=True)
class Method:
    n_clusters: Annotated[
        Text, flag("-k", "--n-clusters", help="The number of clusters. Default: choose.", value="K")
    ] = None
    max_clusters: Annotated[int | None, flag(help="The largest K to try.", value="K")] = None
    preprocess: Annotated[
        list[str] | None, flag(help="A step such as scale. Repeatable.", value="NAME")
    ] = None
    lenses: Annotated[
        list[str] | None,
        flag("--lens", help="A lens, or plain or default. Repeatable.", value="NAME"),
    ] = None
    max_points: Annotated[
        Text, flag(help="Subsample larger items to N points; all keeps them whole.", value="N|all")
    ] = None
    filtration: Annotated[Text, flag(help="alpha, rips, dtm, cubical, ...", value="NAME")] = None
    max_degree: Annotated[int | None, flag(help="The top homology degree.", value="Q")] = None
    diagram_filter: Annotated[
        list[str] | None, flag(help="A filter such as top_k:k=3. Repeatable.", value="NAME")
    ] = None
    kernels: Annotated[
        list[str] | None,
        flag("--kernel", help="A kernel, or H1, union or cloud. Repeatable.", value="NAME"),
    ] = None
    combiner: Annotated[Text, flag(help="How channels are joined.", value="NAME")] = None
    selector: Annotated[Text, flag(help="How weights are chosen.", value="NAME")] = None
    clustering: Annotated[Text, flag(help="How items are partitioned.", value="NAME")] = None
    n_landmarks: Annotated[
        Text, flag("--landmarks", help="Compare with N landmarks; all is exact.", value="N|all")
    ] = None


@dataclass(frozen=True)
class Running:
    n_jobs: Annotated[int, flag("-j", "--n-jobs", help="Cores. Default: all.", value="N")] = -1
    scheduler: Annotated[Text, flag(help="Run on a Dask cluster.", value="ADDRESS")] = None
    no_cache: Annotated[bool, flag("--no-cache", help="Neither read nor write the cache.")] = False
    plugin: Plugins = None


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags of each group among its parameters. Typer has no such sharing."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in parameters.items() if is_dataclass(p.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def flat(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{member: values.pop(member) for member in members[name]})
        command(**values)

    flags = [
        each.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in parameters.items()
        for each in (members[name].values() if name in groups else [parameter])
    ]
    flat.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    flat.__annotations__ = {each.name: each.annotation for each in flags}
    return flat
