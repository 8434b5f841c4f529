"""The commands and their help. The work is in the modules that each one imports."""

from pathlib import Path
from typing import Annotated

import typer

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
    seed: Annotated[int, flag(help="The random seed. Default: 0.", value="N")] = 0,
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
    out: Out = None,
    as_json: Json = False,
    reading: Reading,
    running: Running,
) -> None:
    """Assign new items to a saved model's clusters, and flag those unlike every cluster."""
    from topokern.cli import prediction

    prediction.predict(model, paths, reading, running, out, as_json)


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
