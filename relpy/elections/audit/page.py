"""Writes an audit as one printable page of HTML, which has no script and loads nothing."""

from collections.abc import Iterator

from relpy import __version__
from relpy.elections.audit.findings import Findings
from relpy.elections.audit.report import Command, Pairwise, Part, Rounds, report
from relpy.elections.reports.rounds import (
    by_standing,
    criterion_sentence,
    greatest_count,
    is_signed,
    round_rows,
    widest_count,
)
from relpy.elections.rounds import Round
from relpy.report.html import as_html, cell, escaped, table
from relpy.report.layout import in_parts

_DIGITS_IN_A_ROW = 78
"""So many digits fit on paper beside the names, with space between the columns."""
_BLUE, _GOLD, _RED = 215, 40, 12
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2330; background: #fff;
       max-width: 52em; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.45em }
h2 { font-size: 1.1em; margin: 1.8em 0 .4em; border-bottom: 1px solid #b8bec8; break-after: avoid }
h1 + p { font-size: 1.2em; font-weight: 600 }
p, ul { margin: .5em 0 }
table { border-collapse: collapse; margin: .6em 0; font-size: .87em }
tr, .chart, .counts { break-inside: avoid }
th, td { padding: .2em .5em; text-align: left; vertical-align: top; border-bottom: 1px solid #ddd }
tbody th { font-weight: normal }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
.words td:not(.number) { min-width: 13em }
.counts { font-size: .8em }
.counts th, .counts td { padding: .2em .45em; vertical-align: middle }
.counts tbody th { min-width: 9em }
.chart { width: 100% }
.chart th, .chart td { border: 0; vertical-align: middle }
.chart th { width: 30% }
.chart .number { width: 1% }
.chart svg { display: block; width: 100%; height: 1.3em }
code { font-size: .8em; color: #4a5468; white-space: pre-wrap }
code span { display: inline-block }
.key, footer { font-size: .8em; color: #4a5468 }
footer { margin-top: 2em }
* { print-color-adjust: exact; -webkit-print-color-adjust: exact }
@media print { body { font-size: 10pt; margin: 0; max-width: none } }
"""


def audit_page(found: Findings) -> str:
    """Gives the whole HTML page of an audit."""
    sections = report(found)
    body = (
        f"<h{level}>{escaped(title)}</h{level}>\n" + "\n".join(map(_block, blocks))
        for k, (title, blocks) in enumerate(sections)
        for level in [2 if k else 1]
    )
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta http-equiv="Content-Security-Policy" '
            "content=\"default-src 'none'; style-src 'unsafe-inline'\">",
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escaped(sections[0].title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
            *body,
            f"<footer>Made by relpy {__version__}.</footer>\n</body>\n</html>\n",
        ]
    )


def _block(block: Part) -> str:
    match block:
        case Command(text):
            words = (f"<span>{escaped(word)}</span>" for word in text.split(" "))
            return f"<p><code>{' '.join(words)}</code></p>"
        case Rounds(rounds, winners):
            return "\n".join([*_chart(rounds, winners), *_rounds(rounds)])
        case Pairwise():
            return "\n".join(_pairwise(block))
    return as_html([block])


def _colour(hue: int, strength: float) -> str:
    """Gives a CSS colour, which is nearly white at strength 0."""
    return f"hsl({hue} 62% {95 - 65 * strength:.0f}%)"


def _chart(rounds: list[Round], winners: list[str]) -> Iterator[str]:
    """Draws the bars of all rounds over each other, the shortest on top, so each end shows."""
    if is_signed(rounds):  # A bar cannot show a negative score.
        yield f'<p class="key">{escaped(criterion_sentence(rounds))}</p>'
        return
    most = greatest_count(rounds) or 1
    rows = []
    for name in by_standing(rounds):
        counts = {
            k: round_.counts[name] for k, round_ in enumerate(rounds) if name in round_.counts
        }
        hue, last = _GOLD if name in winners else _BLUE, max(counts)
        bars = "".join(
            f'<rect width="{100 * counts[k] / most:.2f}%" height="100%" stroke="#fff" '
            f'stroke-width=".5" fill="{_colour(hue, 0.9 - 0.7 * k / max(len(rounds) - 1, 1))}"/>'
            for k in sorted(counts, key=lambda k: (counts[k], k), reverse=True)
        )
        fate = "wins" if name in winners else f"until round {last + 1}" * (len(rounds) > 1)
        numbers = [cell(text, is_number=True) for text in (f"{counts[last]:,}", fate)]
        rows.append([cell(name, "th"), f'<td><svg role="img">{bars}</svg></td>', *numbers])
    yield table("chart", [], rows)
    shades = " Each shade ends at the count of one round; the first is darkest." * (len(rounds) > 1)
    yield f'<p class="key">{escaped(criterion_sentence(rounds))}{shades}</p>'


def _parts(columns: int, widest: int) -> list[range]:
    return in_parts(columns, _DIGITS_IN_A_ROW // (widest + 1))


def _rounds(rounds: list[Round]) -> Iterator[str]:
    has_table = len(rounds) > 1 or is_signed(rounds)
    for part in _parts(len(rounds), widest_count(rounds)) if has_table else ():
        head = [cell("Round", "th"), *(cell(str(k + 1), "th", True) for k in part)]
        rows = (
            [cell(name, "th"), *(cell(count, is_number=True) for count in counts)]
            for name, *counts in round_rows(rounds, part)
        )
        yield table("counts", head, rows)


def _pairwise(block: Pairwise) -> Iterator[str]:
    names, counts = block

    def duel(a: int, b: int) -> str:
        margin, both = int(counts[a, b] - counts[b, a]), int(counts[a, b] + counts[b, a])
        colour = margin and _colour(_BLUE if margin > 0 else _RED, 0.08 + 0.3 * abs(margin) / both)
        return cell("" if a == b else f"{counts[a, b]:,}", is_number=True, colour=colour or "")

    for part in _parts(len(names), len(f"{counts.max():,}")):
        head = [cell("", "th"), *(cell(str(b + 1), "th", True) for b in part)]
        rows = (
            [cell(f"{a + 1}. {name}", "th"), *(duel(a, b) for b in part)]
            for a, name in enumerate(names)
        )
        yield table("counts", head, rows)
    yield '<p class="key">Blue: the row wins. Red: it loses. The darker, the more clearly.</p>'
