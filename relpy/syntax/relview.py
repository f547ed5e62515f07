"""Writes a function without relpy's additions to the language, so that RelView can read it."""

from relpy.syntax.nodes import Definition
from relpy.syntax.source import masked, without_comments


def for_relview(function: Definition) -> str | None:
    """Gives the text of a function without its annotations.

    The result is None for a program, and for a function that names an element by its label.
    """
    if not function.is_function:
        return None
    code = without_comments(function.text)
    body = code[masked(code).index("=") :]
    if '"' in body:
        return None
    head = f"{function.name}({', '.join(function.parameters)})"
    return f"{head} {body}" if function.is_annotated else function.text
