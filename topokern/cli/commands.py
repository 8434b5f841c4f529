"""The commands and their help. The work is in the modules that each one imports."""

import functools
import inspect as introspection
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from topokern.cli.asking import Shared
from topokern.cli.flags import Json, Method, Out, Plugins, Reading, Running, flag, with_groups
from topokern.common.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

Paths = Annotated[list[str], typer.Argument(help="Files, folders or patterns.", metavar="PATH...")]
Seed = Annotated[int, flag(help="The random seed. Default: 0.", value="N")]

_OF_CLUSTERING = ("n_clusters", "max_clusters", "clustering")


def _without(*unused: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Take from a command those flags of a group that mean nothing to it."""

    def trimmed(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def fewer(**values: Any) -> None:
            command(**values, **dict.fromkeys(unused))

        flags = introspection.signature(command).parameters.values()
        kept = [each for each in flags if each.name not in unused]
        fewer.__signature__ = introspection.Signature(kept)  # type: ignore[attr-defined]
        return fewer

    return trimmed


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"topokern {__version__}")
        raise typer.Exit


@app.callback()
def topokern(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Cluster shapes by their topology, and see which kind of feature tells them apart."""


@app.command()
def demo(out: Out = None, as_json: Json = False) -> None:
    """Cluster generated shapes and show the report."""
    from topokern.cli import clustering

    clustering.demo(out, as_json)


@app.command()
@with_groups
def cluster(
    paths: Paths,
    *,
    method: Method,
    seed: Seed = 0,
    pairs: Annotated[
        int, flag(help="Also compare the N most alike pairs of clusters.", value="N")
    ] = 0,
    out: Out = None,
    as_json: Json = False,
    reading: Reading,
    running: Running,
) -> None:
    """Cluster the items in files or folders.

    Subfolder names are true labels, used only for the score. A component takes parameters as
    NAME:key=value,key=value. 'topokern plugins' lists them.
    """
    from topokern.cli import clustering

    clustering.cluster(paths, method, seed, reading, running, out, as_json, pairs)


@app.command()
@_without(*_OF_CLUSTERING)
@with_groups
def compare(
    paths: Paths,
    *,
    by: Annotated[
        str, flag(help="The fact to test. Default: label, from subfolders.", value="FACT")
    ] = "label",
    unit: Annotated[
        str | None, flag(help="The replicate, such as donor, which is kept whole.", value="FACT")
    ] = None,
    within: Annotated[
        str | None, flag(help="Permute only inside these blocks or pairs.", value="FACT")
    ] = None,
    numeric: Annotated[
        bool | None, flag("--numeric/--categories", help="Test a trend with a number, or groups.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
    seed: Seed = 0,
    method: Method,
    reading: Reading,
    running: Running,
) -> None:
    """Test whether groups differ, by how much, and in what.

    Facts are the columns of --metadata. Name the replicate with --unit, or each item counts as one.
    """
    from topokern.cli import comparing

    shared = Shared(paths, method, seed, reading, running, out, as_json)
    comparing.compare(shared, by, unit, within, numeric)


@app.command()
@_without(*_OF_CLUSTERING, "selector")
@with_groups
def classify(
    paths: Paths,
    *,
    by: Annotated[
        str, flag(help="The fact to learn. Default: label, from subfolders.", value="FACT")
    ] = "label",
    group: Annotated[
        str | None,
        flag(help="Measure accuracy on a new one of these, such as donor.", value="FACT"),
    ] = None,
    out: Out = None,
    as_json: Json = False,
    seed: Seed = 0,
    method: Method,
    reading: Reading,
    running: Running,
) -> None:
    """Learn classes from all labels or a few, and give every item one.

    An item is unlabelled if --labels leaves it out, or if it lies beside the classes' subfolders.
    """
    from topokern.cli import classifying

    classifying.classify(Shared(paths, method, seed, reading, running, out, as_json), by, group)


@app.command()
@_without(*_OF_CLUSTERING)
@with_groups
def similar(
    paths: Paths,
    *,
    to: Annotated[
        list[str] | None,
        flag(help="An item's name, or a new file. Repeatable. Default: every item.", value="ITEM"),
    ] = None,
    count: Annotated[int, flag("-n", "--count", help="How many. Default: 5.", value="N")] = 5,
    out: Out = None,
    as_json: Json = False,
    seed: Seed = 0,
    method: Method,
    reading: Reading,
    running: Running,
) -> None:
    """List the items most like a known or a new one."""
    from topokern.cli import neighbours

    neighbours.similar(Shared(paths, method, seed, reading, running, out, as_json), to or [], count)


@app.command()
@_without(*_OF_CLUSTERING)
@with_groups
def export(
    paths: Paths,
    *,
    out: Annotated[Path, flag(help="Write the files to this folder.", value="DIR")],
    by: Annotated[
        list[str] | None,
        flag(help="A fact to colour a map by. Repeatable. Default: each.", value="FACT"),
    ] = None,
    figures: Annotated[str, flag(help="Their format. Default: svg.", value="svg|pdf|png")] = "svg",
    workbook: Annotated[bool, flag("--workbook", help="Also write tables.xlsx.")] = False,
    as_json: Json = False,
    seed: Seed = 0,
    method: Method,
    reading: Reading,
    running: Running,
) -> None:
    """Write distances, coordinates, named measures, maps and a dendrogram."""
    from topokern.cli import exporting

    shared = Shared(paths, method, seed, reading, running, out, as_json)
    exporting.export(shared, by or [], figures, workbook)


@app.command()
@with_groups
def inspect(
    paths: Paths, *, as_json: Json = False, reading: Reading, plugin: Plugins = None
) -> None:
    """Show what was read, without computing."""
    from topokern.cli import listing

    listing.inspect(paths, reading, plugin, as_json)


@app.command()
@with_groups
def predict(
    model: Annotated[Path, typer.Argument(help="A saved model.", metavar="MODEL")],
    paths: Paths,
    *,
    false_alarms: Annotated[
        float | None,
        flag(
            help="The share of ordinary items that may be called novel. Default: 0.05.",
            value="RATE",
        ),
    ] = None,
    out: Out = None,
    as_json: Json = False,
    reading: Reading,
    running: Running,
) -> None:
    """Assign new items to a saved model's clusters or classes, and flag those unlike all."""
    from topokern.cli import prediction

    prediction.predict(model, paths, reading, running, out, as_json, false_alarms)


@app.command()
@with_groups
def run(
    spec: Annotated[Path, typer.Argument(help="A TOML, YAML or JSON file.", metavar="SPEC")],
    *,
    quick: Annotated[bool, flag("--quick", help="Run the spec's quick version.")] = False,
    out: Out = None,
    as_json: Json = False,
    running: Running,
) -> None:
    """Run the experiment that a spec describes."""
    from topokern.cli import experiments

    experiments.run(spec, None, quick, running, out, as_json)


@app.command()
@with_groups
def reproduce(
    study: Annotated[str, typer.Argument(help="signals, cst, shapes or planted.", metavar="STUDY")],
    *,
    data: Annotated[Path | None, flag(help="The folder of poses, for shapes.", value="DIR")] = None,
    quick: Annotated[bool, flag("--quick", help="Run fewer trials.")] = False,
    out: Out = None,
    as_json: Json = False,
    running: Running,
) -> None:
    """Run one of the paper's studies, beside its published figures."""
    from topokern.cli import experiments

    experiments.run(experiments.study_path(study), data, quick, running, out, as_json)


@app.command()
def schema() -> None:
    """Print the JSON Schema of specs."""
    from topokern.cli import experiments

    experiments.schema()


@app.command()
def plugins(
    name: Annotated[
        str | None, typer.Argument(help="A component or stage to show in full.", metavar="[NAME]")
    ] = None,
    as_json: Json = False,
    plugin: Plugins = None,
) -> None:
    """List the components, their parameters and their packages."""
    from topokern.cli import listing

    listing.plugins(name, plugin, as_json)


@app.command()
def cache(
    clear: Annotated[bool, flag("--clear", help="Delete every entry.")] = False,
    as_json: Json = False,
) -> None:
    """Show or clear the cache of diagrams and distances."""
    from topokern.cli import listing

    listing.cache(clear, as_json)
