"""Says what the items hold that a recipe's lenses do not see."""

from collections.abc import Iterator

from topokern.data.census import Census
from topokern.data.item_record import Aspect
from topokern.method.lens_paths import honoured_by, label_of
from topokern.method.presets import Preset
from topokern.method.recipe import DiagramRecipe
from topokern.method.sample import Sample


def notes_on(recipe: DiagramRecipe, sample: Sample, preset: Preset) -> Iterator[str]:
    held = sample.as_given

    def blind_to(aspect: Aspect) -> list[str]:
        return [
            label_of(path.lens)
            for path in recipe.paths()
            if aspect not in honoured_by(path.lens)
            or not sample.has(aspect, recipe.preprocess[: path.n_steps])
        ]

    notes = []
    if held.has("cell") and (blind := blind_to("cell")):
        notes.append(
            f"The items' periodic cells are not seen by {', '.join(blind)}, so the result depends "
            "on where each cell is cut."
        )
    if _spacing_matters(held) and (blind := blind_to("spacing")):
        notes.append(f"The spacing of the pixels is not seen by {', '.join(blind)}.")
    if len({each.periodic for each in held.geometries}) > 1 and "cell" in recipe.aspects:
        notes.append("The items differ in which axes are periodic, which alone can part them.")
    varied = [title for title, names in held.categories.items() if len(names) > 1]
    if varied and len(blind_to("fields")) == len(recipe.paths()):
        notes.append(f"No lens sees what the items say under {', '.join(varied)}.")
    yield from notes
    if notes and not preset.sees_records:
        yield "Specs before format 3 ignore types, cells and spacing. Set format = 3 to use them."
    for lens in recipe.lenses:
        yield from lens.notes()


def _spacing_matters(held: Census) -> bool:
    """It does unless all pixels of all items are cubes of one size."""
    return len({size for each in held.geometries for size in each.spacing or ()}) > 1
