"""The colours that matplotlib, Graphviz and LaTeX share."""

INK, RULE, FAINT = "#23395b", "#b8bec8", "#666666"
WIN, CHANGE = "#d5e3f6", "#d1342f"
MARK, MARKED_PAIR = "#ffd24d", "#e67700"
