"""The report as HTML: a summary for notebooks, and one page with the pictures inside it."""

import base64
import io
import os
from collections.abc import Iterable
from html import escape
from pathlib import Path

from topokern.common.files import write_output
from topokern.common.printable import printable
from topokern.reports import drawing, wording
from topokern.results.explained import ExplainedModel
from topokern.results.record import ResultRecord

_MOST_ROWS = 2000
_MOST_PORTRAITS = 30
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2330; background: #fff;
       max-width: 1040px; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; } h2 { font-size: 1.15rem; margin: 2rem 0 .5rem; }
table { border-collapse: collapse; } th { font-weight: 600; white-space: nowrap; }
th, td { padding: .15rem .9rem .15rem 0; vertical-align: top; }
thead th { border-bottom: 1px solid #b8bfca; }
img { max-width: 100%; } figure { margin: 0; } figcaption, small { color: #5a6373; }
.tables { display: flex; flex-wrap: wrap; gap: 0 3rem; }
.pairs { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr));
         gap: 1.2rem 2rem; }
"""


def summary(result: ResultRecord) -> str:
    parts = [_tag("h3", wording.headline(result)), _warnings(result), _facts(result)]
    tables = [table_html(grid) for grid in wording.grids(result)]
    return f"<div>{''.join([*parts, *tables, _list('Notes', wording.remarks(result), 'h4')])}</div>"


def write_report(outcome: ExplainedModel, path: str | os.PathLike[str]) -> None:
    result = outcome.result
    overview = [
        (
            drawing.embedding,
            "The items along the kernel's two main axes. Rings mark representatives.",
        ),
        (drawing.gram, "The kernel's value for each two items, in order of cluster."),
        (drawing.weights, "Each channel's share of the kernel."),
    ]
    if result.weight_scores and len(result.weights) > 1:
        overview.append((drawing.simplex, "The selector's score at the weights it tried."))
    figures = []
    for draw, caption in overview:
        figure = drawing.new_figure(5.2, 3.9)
        draw(outcome, figure.add_subplot())
        figures.append(_picture(figure, caption))
    portraits = [
        _picture(
            drawing.portrait(outcome, label),
            f"Cluster {label}, {info.size:,} items: {result.names[info.representative]}",
        )
        for label, info in enumerate(result.clusters[:_MOST_PORTRAITS])
    ]
    tables = [table_html(grid, "h2") for grid in wording.grids(result)]
    body = [
        _tag("h1", wording.headline(result)),
        _warnings(result),
        _facts(result),
        _list("Notes", wording.remarks(result)),
        f'<h2>Overview</h2><div class="pairs">{"".join(figures)}</div>',
        f'<div class="tables">{"".join(tables)}</div>',
        "<h2>Representatives and their diagrams</h2>",
        "" if drawing.shared_span(outcome) else "<p>Sizes differ widely, so mind the axes.</p>",
        f'<div class="pairs">{"".join(portraits)}</div>',
        _list("What separates the clusters", [pair.sentence for pair in result.separations]),
        f"<br><details><summary>Items</summary>{table_html(_items(result))}</details>",
    ]
    write_output(
        Path(path),
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>topokern report</title><style>{_STYLE}</style></head>\n"
        f"<body>{''.join(body)}</body></html>\n",
    )


def _tag(name: str, text: str, attributes: str = "") -> str:
    return f"<{name}{attributes}>{escape(printable(text))}</{name}>"


def _warnings(result: ResultRecord) -> str:
    style = ' style="border-left: 4px solid #d98e04; padding: .4rem .8rem; background: #d98e0420"'
    return "".join(_tag("p", text, style) for text in result.warnings)


def _facts(result: ResultRecord) -> str:
    rows = (_cell("th", name) + _cell("td", text) for name, text in wording.facts(result))
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"


def _cell(name: str, text: str, right: bool = False) -> str:
    return _tag(name, text, f' style="text-align: {"right" if right else "left"}"')


def table_html(grid: wording.Grid, heading: str = "h4") -> str:
    def row(name: str, cells: Iterable[str]) -> str:
        return f"<tr>{''.join(_cell(name, c, k in grid.numeric) for k, c in enumerate(cells))}</tr>"

    return (
        f"<section>{_tag(heading, grid.title)}<table><thead>{row('th', grid.header)}</thead>"
        f"<tbody>{''.join(row('td', cells) for cells in grid.rows)}</tbody></table>"
        f"{_tag('small', grid.caption)}</section>"
    )


def _list(title: str, lines: list[str], heading: str = "h2") -> str:
    items = "".join(_tag("li", line) for line in lines)
    return f"{_tag(heading, title)}<ul>{items}</ul>" if lines else ""


def _picture(figure: drawing.Figure, caption: str) -> str:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=130)
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    image = f'<img alt="{escape(caption)}" src="{source}">'
    return f"<figure>{image}{_tag('figcaption', caption)}</figure>"


def _items(result: ResultRecord) -> wording.Grid:
    outliers = set(result.outliers)
    rows = [
        [name, str(result.labels[i]), f"{result.silhouettes[i]:.2f}", "outlier" * (i in outliers)]
        for i, name in enumerate(result.names[:_MOST_ROWS])
    ]
    caption = f"The first {_MOST_ROWS:,} items." * (len(result.names) > _MOST_ROWS)
    return wording.Grid("", ["item", "cluster", "silhouette", ""], rows, range(1, 3), caption)
