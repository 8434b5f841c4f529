"""Says what each colour, ramp and mark stands for."""

from collections.abc import Mapping, Sequence

from topokern.reports.html import Markup, joined, tag
from topokern.reports.page.terms import term
from topokern.reports.pictures import palette
from topokern.results.phrases import figures_of
from topokern.results.record import ResultRecord
from topokern.results.stored_pictures import Contents, Legend, MarkStyle, Row
from topokern.stages.lenses import lens_of

_MARK_WORDS: dict[MarkStyle, str] = {
    "ring": "Ringed",
    "loop": "Traced",
    "band": "Shaded",
    "patch": "Coloured",
    "outline": "Outlined",
    "stripe": "Striped, at their times",
}


def swatch(cluster: int, text: object = None) -> Markup:
    colour = palette.of_cluster(cluster)
    style = f"background:{colour};color:{palette.text_on(colour)}"
    return tag("span", cluster if text is None else text, class_="swatch", style=style)


def ramp(
    colours: Sequence[str], span: Sequence[float], ends: Sequence[str], title: object
) -> Markup:
    low, high = figures_of(list(span)) if span[0] != span[1] else figures_of([span[0]]) * 2
    bar = tag("i", class_="ramp", style=f"background:linear-gradient(90deg,{','.join(colours)})")
    return tag("span", title, ": ", tag("span", f"{ends[0]}, {low}", bar, f"{high}, {ends[1]}"))


def key(entries: Sequence[Markup]) -> Markup:
    return tag("p", *entries, class_="key") if entries else Markup()


def of_row(result: ResultRecord, contents: Contents, row: Row) -> Markup:
    """For one cluster's pictures."""
    if not row.plates:
        return Markup()
    legend, entries = contents.legend, []
    if row.span:
        entries.append(ramp(palette.RAMP, row.span, row.ends, _ramp_title(result, row)))
    if row.is_typed:
        inks = palette.of_some_types(legend.types, row.types)
        entries += _types(inks, legend.has_other_types or bool(set(legend.types) - set(inks)))
    if row.marked:
        entries.append(_marks(row))
    return key([*entries, *_shared(legend, contents.is_wide, is_tinted=bool(row.span))])


def of_legend(legend: Legend, is_wide: bool) -> Markup:
    """For pictures that show no lens."""
    return key([*_types(legend.types, legend.has_other_types), *_shared(legend, is_wide, False)])


def _ramp_title(result: ResultRecord, row: Row) -> Markup:
    if row.coloured:
        return joined(["Colour is ", row.coloured])
    name = lens_of(row.channel or "")
    if row.ends != Row().ends:
        return joined([f"Colour, by the {name} ", term("lens")])
    phrase = next((f" ({each.phrase})" for each in result.lenses if each.name == name), "")
    return joined([f"Colour is the value of the {name} ", term("lens"), phrase])


def _types(inks: Mapping[str, str], has_others: bool) -> list[Markup]:
    pairs = [*inks.items(), *[("all others", palette.OTHER)] * (has_others and bool(inks))]
    dots = [tag("span", tag("i", class_="dot", style=f"background:{ink}"), x) for x, ink in pairs]
    return [tag("span", "Colour is the type:"), *dots] if dots else []


def _marks(row: Row) -> Markup:
    """A model of the second release did not record how its marks were drawn."""
    ink = palette.DARK if row.is_typed else palette.MARKS[0]
    signs = (tag("i", class_=f"mark {style}", style=f"color:{ink}") for style in row.mark_styles)
    words = " or ".join(_MARK_WORDS[style] for style in row.mark_styles).capitalize() or "Marked"
    are_varied = not row.is_typed and {"loop", "band", "patch"} & set(row.mark_styles)
    varied = " (colours only tell one from the next)" * bool(are_varied and row.most_marks > 1)
    return tag("span", *signs, f"{words}: {row.marked}{varied}")


def _shared(legend: Legend, is_chart: bool, is_tinted: bool) -> list[Markup]:
    entries = []
    if legend.has_cell:
        entries.append(tag("span", tag("i", class_="mark cell"), "The periodic cell"))
    if legend.has_haze:
        entries.append(tag("span", "Paler points lie farther back"))
    if legend.ranges and is_chart:
        entries.append(tag("span", tag("i", class_="mark lane"), _lanes(legend)))
    elif legend.ranges and not is_tinted:
        title = "Grey is a pixel's value" + " above a base of its picture's own" * (
            not legend.shares_level
        )
        entries.append(ramp(("#000", "#fff"), legend.ranges[0], ("low", "high"), title))
    return [*entries, *(tag("span", remark) for remark in legend.remarks)]


def _lanes(legend: Legend) -> str:
    def words(low: float, high: float) -> str:
        if not legend.shares_level:
            return f"{figures_of([high - low])[0]} high"
        return " to ".join(figures_of(sorted({low, high})))

    spans = [words(*ends) for ends in legend.ranges]
    if len(spans) > 1:
        spans = [f"channel {number}, {text}" for number, text in enumerate(spans, 1)]
    start = "All charts share one scale" + ", each about its own level" * (not legend.shares_level)
    return f"{start}. {'The bands, from the top' if spans[1:] else 'The band'}: {'; '.join(spans)}"
