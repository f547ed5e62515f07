r"""Writes a scene in LaTeX: a graph as a TikZ picture, and any other panel as a `tabular`.

One file serves two uses. Compiled alone, it makes a page of the picture's size. Read by `\input`,
it gives one box, and leaves its preamble out.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from relpy.algebra.values import Bits
from relpy.errors import LimitError
from relpy.report.pictures import colours, layout
from relpy.report.pictures.scenes import Graph, Grid, Margins, Numbers, Panel, Scene, Words
from relpy.report.pictures.tex_text import MACROS, escaped, text_width, unprintable
from relpy.text import series

_MAX_CELLS, _MAX_LINES, _MAX_INCHES = 10_000, 1_000, 200
"""TeX's memory limits a table, and its greatest length limits a text and a graph."""
_CELL, _GAP = 0.19, r"\\\noalign{\kern8pt}"
_MAX_SPAN = 200
"""TeX fails if a rule spans more than 255 columns."""
_COLOURS = {
    "ink": colours.INK,
    "faint": colours.FAINT,
    "win": colours.WIN,
    "change": colours.CHANGE,
    "mark": colours.MARK,
    "pair": colours.MARKED_PAIR,
}

# LaTeX makes \@nodocument mean \relax once a document has begun.
_OPENING = r"""% Compile this file as it is, or \input it after \usepackage{PACKAGES}.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\relpyshow{\leavevmode\raise\dp0\box0\endgroup}%
\else
  \documentclass{article}
  \usepackage{PACKAGES}
  \def\relpyshow{%
    \setbox0=\vbox{\kern10pt\hbox{\kern10pt\box0\kern10pt}\kern10pt}%
    \ifdefined\pdfpagewidth \global\pdfpagewidth=\wd0 \global\pdfpageheight=\ht0 \fi
    \ifdefined\pagewidth \global\pagewidth=\wd0 \global\pageheight=\ht0 \fi
    \global\hoffset=-1in \global\voffset=-1in \shipout\box0 \endgroup\end{document}}
  \begin{document}
\fi
\begingroup
\normalfont\fontsize{10}{12}\selectfont\frenchspacing
\tabcolsep=0pt \def\arraystretch{0}\fboxsep=1pt \fboxrule=.4pt"""

_TABLES = r"""\def\relpyline#1{\rule[-4pt]{0pt}{13.5pt}#1}%
\def\relpyrow#1{\relpyline{#1}\kern5pt}%
\def\relpyhead#1#2{\multicolumn{1}{c}{\rule{0pt}{5pt}\makebox[#1]{\raisebox{5pt}{#2}}}}%
\def\relpygap{\noalign{\kern\arrayrulewidth}}%
\def\relpymark#1{\colorbox{relpymark}{#1}}%"""

_CELLS = r"""% \X is a pair, \M a marked pair, and \A a marked pair that is absent.
\def\relpyfill#1{\textcolor{#1}{\vrule height9.5pt depth4pt width13.5pt}}%
\def\X{\relpyfill{relpyink}}\def\M{\relpyfill{relpypair}}%
\def\relpyside{\vrule height8pt depth2.5pt width1.25pt}%
\def\A{\textcolor{relpypair}{\relpyside\vrule height8pt depth-6.75pt width8pt\kern-8pt
  \vrule height-1.25pt depth2.5pt width8pt\relpyside}}%"""

_GRAPHS = r"""% A label shrinks if the font is wider than its box allows.
\def\relpyfit#1#2{\sbox2{#2}\ifdim\wd2>#1\resizebox{#1}{!}{\usebox2}\else\usebox2\fi}%"""

_STYLES = r"""\begin{tikzpicture}[x=1in, y=-1in, baseline=(current bounding box.north),
  vertex/.style={draw=relpyink, fill=white, rounded corners=2pt, inner sep=0pt, align=center},
  marked/.style={fill=relpymark},
  link/.style={relpyink, line width=.6pt},
  marked link/.style={relpypair, line width=1.8pt},
  absent link/.style={relpypair, line width=.9pt, dashed}]"""


def tex_text(scene: Scene, warn: Callable[[str], None]) -> str:
    """Gives the text of a .tex file, and warns of characters that pdflatex cannot show."""
    kinds = set(map(type, scene.panels))
    lines = [_OPENING.replace("PACKAGES", "tikz" if Graph in kinds else "graphicx,xcolor"), MACROS]
    lines += [rf"\definecolor{{relpy{n}}}{{HTML}}{{{c[1:].upper()}}}%" for n, c in _COLOURS.items()]
    lines += [_TABLES, *[_CELLS] * (Grid in kinds), *[_GRAPHS] * (Graph in kinds)]
    panels = "%\n\\kern.4in\n".join(map(_titled, scene.panels))
    above, below = _words(scene.heading), _words([*scene.notes, *[scene.key] * bool(scene.key)])
    body = _stacked([above, panels, below], _GAP) if above or below else panels
    lines += [r"\setbox0=\hbox{%", body + "}%", r"\relpyshow"]
    if missing := unprintable("".join(scene.texts()).replace("\n", "")):
        warn(
            f"pdflatex has no glyph for {series(missing[:8])}, and shows such a character as its "
            "code in a box. To see it, \\input the file under lualatex, with a font that has it."
        )
    return "\n".join(lines) + "\n"


def _stacked(parts: Iterable[str], separator: str = r"\\") -> str:
    """Sets the parts that are not empty below each other, flush left."""
    rows = f"{separator}\n".join(filter(None, parts))
    return f"\\begin{{tabular}}[t]{{l}}\n{rows}\n\\end{{tabular}}" if rows else ""


def _words(lines: Sequence[str]) -> str:
    if len(lines) > _MAX_LINES:
        raise LimitError(f"A picture in LaTeX has up to {_MAX_LINES:,} lines, not {len(lines):,}.")
    return _stacked(rf"\relpyline{{{escaped(line)}}}" for line in lines)


def _titled(panel: Panel) -> str:
    title = rf"\relpyline{{\textbf{{{escaped(panel.title)}}}}}" if panel.title else ""
    return _stacked([title, _panel(panel)], _GAP) if title else _panel(panel)


def _panel(panel: Panel) -> str:
    match panel:
        case Words(_, lines):
            return _words(lines)
        case Grid(_, rows, columns, bits, marked, marked_columns):
            cells = np.array(["", r"\X", r"\A", r"\M"])[bits + 2 * panel.cell_marks].tolist()
            heads = _heads(columns, marked_columns, _CELL)
            return _table(_labels(rows, marked), heads, cells, "13.5pt")
        case Numbers(_, rows, columns, cells, marked):
            width = max(text_width(text) for row in (columns, *cells) for text in row)
            cells = [[rf"\hfill{{}}{escaped(text)}\kern4pt" for text in row] for row in cells]
            heads = _labels(columns, None)
            return _table(_labels(rows, marked), heads, cells, f"{width + 0.15:.2f}in")
        case Margins():
            return _margins(panel)
        case Graph():
            return "\n".join(_graph(panel))


def _labels(labels: Sequence[str], marked: Bits | None) -> list[str]:
    return [
        rf"\relpymark{{{text}}}" if marked is not None and marked[k] else text
        for k, text in enumerate(map(escaped, labels))
    ]


def _heads(labels: Sequence[str], marked: Bits | None, room: float) -> list[str]:
    """Gives the heads of the columns. They all stand upright if any is wider than `room`."""
    heads = _labels(labels, marked)
    if max(map(text_width, labels)) > room:
        return [rf"\rotatebox{{90}}{{\smash{{\raisebox{{-2.5pt}}{{{head}}}}}}}" for head in heads]
    return heads


def _table(rows: list[str], heads: list[str], cells: list[list[str]], width: str) -> str:
    """Writes a table whose cells are ruled, and have this width."""
    if len(rows) * len(heads) > _MAX_CELLS:
        raise LimitError(
            f"A matrix in LaTeX has up to {_MAX_CELLS:,} cells, not {len(rows) * len(heads):,}.",
            hint="Write it as a .pdf file, which LaTeX can include.",
        )
    last = len(heads) + 1
    spans = "".join(
        rf"\cline{{{k}-{min(k + _MAX_SPAN - 1, last)}}}" for k in range(2, last + 1, _MAX_SPAN)
    )
    rule = rf"\\{spans}\relpygap"
    lines = [
        rf"\begin{{tabular}}[t]{{r|*{{{len(heads)}}}{{c|}}}}",
        r"\multicolumn{1}{c}{}"
        + "".join(f"\n  & \\relpyhead{{{width}}}{{{head}}}" for head in heads)
        + rule,
    ]
    for label, row in zip(rows, cells, strict=True):
        lines.append(rf"\relpyrow{{{label}}} & {' & '.join(row)} {rule}")
    return "\n".join([*lines, r"\end{tabular}"])


def _margins(panel: Margins) -> str:
    width = text_width(f"{-np.abs(panel.margins).max():,}") + 0.12
    cells = [[""] * len(panel.labels) for _ in panel.labels]
    for (a, b), margin in np.ndenumerate(panel.margins):
        colour = "relpychange" if panel.changed[a, b] else "black" if margin > 0 else "relpyfaint"
        number = f"{margin:,}".replace("-", "$-$")
        number = rf"\textbf{{{number}}}" if panel.changed[a, b] else number
        fill = rf"\rlap{{\color{{relpywin}}\rule[-4pt]{{{width:.2f}in}}{{13.5pt}}}}" * int(
            margin > 0
        )
        if a != b:
            cells[a][b] = rf"{fill}\makebox[{width:.2f}in]{{\color{{{colour}}}{number}}}"
    rows, heads = _labels(panel.labels, panel.marked), _heads(panel.labels, None, width)
    return _table(rows, heads, cells, f"{width:.2f}in")


def _graph(panel: Graph) -> Iterator[str]:
    placed = layout.laid_out(panel, text_width)
    if max(placed.size) > _MAX_INCHES:
        raise LimitError(
            f"This graph is more than {_MAX_INCHES} inches across, which is too large for LaTeX.",
            hint="Write it as an .svg or a .dot file.",
        )
    yield _STYLES
    for edge in placed.edges:
        line, (start, *others) = edge.line, map(_point, edge.curve)
        style = "absent link" if line.is_absent else "marked link" if line.is_marked else "link"
        style += ("", ", -latex", ", latex-latex")[line.arrowheads]
        segments = zip(others[::3], others[1::3], others[2::3], strict=True)
        course = "".join(f" .. controls {a} and {b} .. {c}" for a, b, c in segments)
        yield rf"\draw[{style}] {start}{f' -- {others[-1]}' if panel.sides else course};"
    for k, (centre, (width, height)) in enumerate(zip(placed.centres, placed.boxes, strict=True)):
        size = f"minimum width={width:.2f}in, minimum height={height:.2f}in"
        fit = rf"\relpyfit{{{width - 0.05:.2f}in}}"
        text = r"\\".join(rf"{fit}{{\strut{{}}{escaped(t)}}}" for t in panel.labels[k].split("\n"))
        style = "vertex, marked" if panel.marked[k] else "vertex"
        yield rf"\node[{style}, {size}] (v{k}) at {_point(centre)} {{{text}}};"
    for x, y, name in placed.captions:
        yield rf"\node at {_point((x, y))} {{\strut\textbf{{{escaped(name)}}}}};"
    yield r"\end{tikzpicture}"


def _point(point: Iterable[float]) -> str:
    return "({:.3f},{:.3f})".format(*point)
