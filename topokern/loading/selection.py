"""Tells the files that hold items from those that only lie among them."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from topokern.components.registry import registry
from topokern.data.files.options import ReadOptions
from topokern.data.files.source import Source
from topokern.errors import InputError
from topokern.loading.discovery import File, discover
from topokern.loading.dispatch import readers_defining
from topokern.loading.other_formats import advice_for, is_told_by_name
from topokern.stages.reading import Reader


def select(
    paths: Sequence[Any], readers: dict[str, list[str]], options: ReadOptions, apart: list[Path]
) -> tuple[list[File], list[str], list[File]]:
    """Those to read, the names of the strays, and among those the files of unknown formats."""
    files, strays = discover(paths, readers)
    for path in apart:
        files = _without(files, path)
    files, unknown = _with_reader(_without_siblings(files, options), readers, options)
    files, pictures = _without_stray_pictures(files, readers, options)
    files, asides = _without_asides(files)
    return files, [*sorted(strays + [file.name for file in unknown]), *pictures, *asides], unknown


def _without_siblings(files: list[File], options: ReadOptions) -> list[File]:
    """Leave out the files that are read along with another."""
    taken = {
        file.path.with_name(name)
        for reader in readers_defining("siblings")
        if options.format in (None, reader.name)
        for file in files
        for name in reader.siblings(Source(file.path, options, archive=file.archive))
    }
    return [file for file in files if file.path not in taken] if taken else files


def _with_reader(
    files: list[File], readers: dict[str, list[str]], options: ReadOptions
) -> tuple[list[File], list[File]]:
    """The files to read, and those of unknown formats."""
    known: list[File] = []
    unknown: list[File] = []
    for file in files:
        is_asked = options.format or file.named_alone or _is_claimed(file, options)
        (known if is_asked or file.extension in readers else unknown).append(file)
    return known, unknown


def _is_claimed(file: File, options: ReadOptions) -> bool:
    with suppress(InputError):
        readers = readers_defining("claims") if is_told_by_name(file.path) else []
        return any(
            each.claims(Source(file.path, options, archive=file.archive)) for each in readers
        )
    return False


def _without_stray_pictures(
    files: list[File], readers: dict[str, list[str]], options: ReadOptions
) -> tuple[list[File], list[str]]:
    """Pictures among other data are textures or previews."""
    previews = [
        [entry.component.name]
        for entry in registry().entries("reader")
        if getattr(entry.component, "preview_kind", None) not in (None, options.kind)
    ]
    pictures = {file for file in files if readers.get(file.extension) in previews}
    if not pictures:
        return files, []
    others = [file for file in files if file not in pictures]
    lists = {".txt", ".csv", *_aside_extensions()}
    only_tables = all(file.extension in lists for file in others)
    if (only_tables and len(others) < len(pictures)) or not others:
        return files, []
    return others, [file.name for file in files if file in pictures]


def _without_asides(files: list[File]) -> tuple[list[File], list[str]]:
    """A workbook or two among other data, or one beside each file, only describes the data."""
    extensions = _aside_extensions()
    asides = {file for file in files if file.extension in extensions}
    others = [file for file in files if file not in asides] if asides else []
    stems = {file.name.rpartition(".")[0] for file in others}
    apart = {file for file in asides if file.name.rpartition(".")[0] not in stems}
    top = min((file.name.count("/") for file in others), default=0)
    peers = {file for file in apart if file.name.count("/") >= top}
    if len(peers) > max(1, len(others) / 10):
        asides -= peers
    if not others:
        return files, []
    return [f for f in files if f not in asides], [f.name for f in files if f in asides]


def _aside_extensions() -> set[str]:
    readers = [entry.component for entry in registry().entries("reader")]
    return {
        extension
        for reader in readers
        if issubclass(reader, Reader) and reader.often_aside
        for extension in reader.extensions
    }


def _without(files: list[File], path: Path) -> list[File]:
    """Less the label file, or its copy in a zip."""
    real = path.resolve()

    def is_it(file: File) -> bool:
        if file.archive and real.is_file():
            return file.archive.members[file.path].file_size == real.stat().st_size
        return file.path.resolve() == real

    return [f for f in files if f.path.name not in (path.name, real.name) or not is_it(f)]


def advice(unknown: list[File]) -> str:
    if not unknown:
        return "For another extension, set --format"
    extension = Counter(file.extension for file in unknown).most_common(1)[0][0]
    example = next(file.path for file in unknown if file.extension == extension)
    return f"For a file that ends in {extension!r}: {advice_for(example)}"


def many_unknown(unknown: list[File], files: list[File]) -> list[str]:
    """A warning where the files of unknown formats are too many to be mere company."""
    stems = {file.name.rpartition(".")[0] for file in files} if unknown else set()
    lost = [file for file in unknown if file.name.rpartition(".")[0] not in stems]
    if len(lost) < max(2, len(files) / 10):
        return []
    return [
        f"{len(lost):,} of {len(lost) + len(files):,} files were skipped, as no reader knows "
        f"their extension. {advice(lost)}"
    ]
