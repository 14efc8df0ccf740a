"""The page and its parts. Every function here takes plain text and returns HTML, so escaping has one home."""

import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape as _escape
from importlib.resources import files
from typing import Any

from secador.logs.tables import Table, figure
from secador.terminal import printable
from secador_fw import VERSION

# Whatever a page holds, the browser may fetch nothing.
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
_OPEN_ROWS = 16  # a longer table starts folded
_SHORT_CELL = 26  # a date, say, which must not wrap


def escape(text: str) -> str:
    return _escape(printable(text.encode(errors="replace").decode()))


def document(title: str, subtitle: str, parts: Iterable[str], script: str, data: Mapping[str, Any]) -> str:
    """Return a whole page. `script` names the file beside this one that draws `data`."""
    assets = files("secador.report")
    plotly = files("plotly").joinpath("package_data", "plotly.min.js").read_text(encoding="utf-8")
    payload = json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    body = "\n".join(parts)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{escape(title)} · secador</title>
<style>{assets.joinpath("page.css").read_text(encoding="utf-8")}</style>
</head>
<body>
<main>
<header><h1>{escape(title)}</h1><p>{escape(subtitle)}</p></header>
<noscript><p class="notice">The charts need JavaScript. Open this file in a web browser.</p></noscript>
{body}
<footer>Made by secador {VERSION}. Charts by plotly.js.</footer>
</main>
<script id="data" type="application/json">{payload}</script>
<script>{plotly}</script>
<script>{assets.joinpath("plot.js").read_text(encoding="utf-8")}
{assets.joinpath(script).read_text(encoding="utf-8")}</script>
</body>
</html>
"""


def lead(sentences: Iterable[str]) -> str:
    return f'<p class="lead">{escape(" ".join(sentences))}</p>'


def note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>' if text else ""


def notices(texts: Iterable[str]) -> str:
    return "".join(f'<p class="notice">{escape(text)}</p>' for text in texts)


def tiles(figures: Mapping[str, str]) -> str:
    """Show headline figures by label, leaving out those that are only a dash."""
    cells = "".join(
        f"<div><dt>{escape(label)}</dt><dd>{escape(value)}</dd></div>"
        for label, value in figures.items()
        if value != figure(None)
    )
    return f'<dl class="tiles">{cells}</dl>'


def section(title: str, *parts: str) -> str:
    """Put parts, which are already HTML, under a heading."""
    return f"<section><h2>{escape(title)}</h2>{''.join(parts)}</section>"


def table(content: Table) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        inner = []
        for place, cell in enumerate(cells):
            kind = (
                "number" if place >= content.text_columns else "long" if len(cell) > _SHORT_CELL else "short"
            )
            inner.append(f'<{tag} class="{kind}">{escape(cell)}</{tag}>')
        return f"<tr>{''.join(inner)}</tr>"

    return (
        f"<details{' open' if len(content.rows) <= _OPEN_ROWS else ''}>"
        f'<summary><h2>{escape(content.title)}</h2></summary><div class="scroll" tabindex="0"><table>'
        f"<thead>{row(content.headers, 'th')}</thead>"
        f"<tbody>{''.join(row(cells, 'td') for cells in content.rows)}</tbody></table></div></details>"
    )


def bars(groups: Sequence[tuple[str, str, Mapping[str, float]]], unit: str) -> str:
    """Draw groups of labelled bars on one scale. A group is a heading, a colour and its amounts."""
    largest = max((amount for *_, amounts in groups for amount in amounts.values()), default=0)
    html = []
    for heading, colour, amounts in groups:
        rows = "".join(
            f"<span>{escape(label)}</span>"
            f'<span><i style="width:{100 * max(amount, 0) / (largest or 1):.1f}%;'
            f'background:{colour}"></i></span>'
            f'<span class="number">{figure(amount, 1 if largest >= 10 else 2, unit)}</span>'
            for label, amount in amounts.items()
        )
        html.append(f"<h3>{escape(heading)}</h3>{rows}" if rows else "")
    return f'<div class="bars">{"".join(html)}</div>'
