"""Hands each file to the reader for its format."""

from topokern.common.types import Kind
from topokern.components.registry import registry
from topokern.components.resolver import kind_named, resolve
from topokern.data.files.options import ReadOptions
from topokern.data.files.source import Source, extension_of
from topokern.errors import ComponentError, InputError
from topokern.loading.discovery import File
from topokern.stages.reading import Found, Reader


def readers_by_extension() -> dict[str, list[str]]:
    """The names of the readers that claim each extension."""
    claims: dict[str, list[str]] = {}
    for entry in registry().entries("reader"):
        for extension in getattr(entry.component, "extensions", ()):
            claims.setdefault(extension, []).append(entry.component.name)
    return claims


def without_stray_pictures(
    files: list[File], readers: dict[str, list[str]], options: ReadOptions
) -> tuple[list[File], list[str]]:
    """Pictures among other data are textures or previews."""
    previews = [
        [entry.component.name]
        for entry in registry().entries("reader")
        if getattr(entry.component, "preview_kind", None) not in (None, options.kind)
    ]
    pictures = {file for file in files if readers.get(extension_of(file.path)) in previews}
    others = [file for file in files if file not in pictures]
    only_text = all(extension_of(file.path) in (".txt", ".csv") for file in others)
    if (only_text and len(others) < len(pictures)) or not others:
        return files, []
    return others, [file.name for file in files if file in pictures]


def read_file(
    readers: dict[str, list[str]], options: ReadOptions, alone: bool, file: File
) -> tuple[Source, list[Found]]:
    source = Source(file.path, options, alone=alone)
    names = [options.format] if options.format else readers.get(source.extension, [])
    if len(names) != 1:
        cause = f"both {' and '.join(names)} read" if names else "no reader knows"
        raise InputError(f"{cause} the extension {source.extension!r}; set --format")
    reader = resolve(Reader, names[0])
    try:
        found = reader.read(source)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"reader {reader.name!r} failed: {type(error).__name__}: {error}"
        ) from error
    return source, [
        item._replace(kind=_final_kind(reader, item.kind, options.kind)) for item in found
    ]


def _final_kind(reader: Reader, found: Kind, asked: Kind | None) -> Kind:
    try:
        kind = kind_named(found)
    except ComponentError as error:
        entry = registry().entry_of(reader)
        package = f" of {entry.package}" if entry else ""
        raise ComponentError(f"reader {reader.name!r}{package} returned an {error}") from None
    if asked not in (None, found, *kind.also_read_as):
        raise InputError(f"holds items of kind {found}, but --kind is {asked}")
    return asked or found
