"""The tables of docs/language.md. `python -m tests.support.reference` writes them."""

import re

from relpy.algebra.functions import BASE_FUNCTIONS, OPERATORS, Function, random_function
from relpy.interpreter.checker import Checker
from relpy.interpreter.library import standard_library
from tests.support.places import ROOT

PAGE = ROOT / "docs" / "language.md"


def row(function):
    if isinstance(function, Function):
        cells = function.usage, function.signature, function.help
    else:
        scheme = Checker(standard_library(), hopeful=True).finding(function).scheme
        cells = f"{function.name}({', '.join(function.parameters)})", scheme, function.comment
    usage, rule, meaning = (str(cell).replace("|", r"\|") for cell in cells)
    return f"| `{usage}` | `{rule}` | {meaning} |"


def with_tables(page):
    families = [random_function("NN", acyclic=acyclic) for acyclic in (False, True)]
    for name, functions in {
        "operators": OPERATORS.values(),
        "base functions": [*BASE_FUNCTIONS.values(), *families],
        "standard library": standard_library().values(),
    }.items():
        table = "\n".join(["| | type | meaning |", "|---|---|---|", *map(row, functions)])
        marker = f"<!-- table: {name} -->\n"
        assert marker in page
        page = re.sub(rf"(?<={marker})(\|.*\n)*", lambda _, table=table: table + "\n", page)
    return page


if __name__ == "__main__":
    PAGE.write_text(with_tables(PAGE.read_text("utf-8")), "utf-8")
