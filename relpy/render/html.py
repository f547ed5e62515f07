"""An answer as HTML, for notebooks."""

from html import escape

from relpy.render.relations import heading
from relpy.text import counted, printable
from relpy.workspace.answers import Answer, Pairs

_MAX_SIDE = 60
_CELL = '<td style="border:1px solid #b8bec8;padding:0 .4em;{}">{}</td>'
_SET, _CLEAR = _CELL.format("background:#23395b;color:#23395b", "X"), _CELL.format("", "")


def html(answer: Answer, text: str) -> str:
    """A table where one fits, and otherwise the `text` that a terminal would show."""
    if not isinstance(answer, Pairs) or max(side.size for side in answer.type) > _MAX_SIDE:
        return f"<pre>{_safe(text)}</pre>"
    rows, columns = ([_safe(printable(label)) for label in s.all_labels()] for s in answer.type)
    caption = _safe(heading(answer.type, counted(answer.value.count(), "pair")))
    head = "".join(f"<th>{label}</th>" for label in ["", *columns])
    body = "".join(
        f"<tr><th>{label}</th>{''.join(_SET if bit else _CLEAR for bit in bits)}</tr>"
        for label, bits in zip(rows, answer.value.bits(answer.type), strict=True)
    )
    # The classes keep MathJax from reading labels such as $x$ as formulas.
    return (
        '<table class="tex2jax_ignore mathjax_ignore" style="border-collapse:collapse">'
        f"<caption>{caption}</caption><tr>{head}</tr>{body}</table>"
    )


def _safe(text: str) -> str:
    return escape(text).replace("$", "<span>$</span>")
