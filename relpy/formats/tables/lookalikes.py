"""Finds the labels of a carrier that are different elements, but may be meant as one."""

import re
import unicodedata
from collections.abc import Sequence

# Each pattern works on all labels at once, with a line break before and after each.
_SIMPLER = (
    (re.compile(r"[.,;:!]+\n"), "\n"),
    (re.compile(r"\n0+(?=\d+\n)"), "\n"),
    (re.compile(r"[.,](?<=\d.)00?\n"), "\n"),
    (re.compile(r"[.,'](?<=\d.)(?=\d{3}(?:[.,']\d{3})*\n)"), ""),
)


def lookalikes(labels: Sequence[str]) -> list[tuple[str, str]]:
    """Lists the pairs of labels that differ only in case, spaces, a final stop or a number's form.

    >>> lookalikes(["Kiel", "7", "KIEL", "007", "1,000", "1000.0", "1.5", "15"])
    [('Kiel', 'KIEL'), ('7', '007'), ('1,000', '1000.0')]
    """
    text = unicodedata.normalize("NFKC", "\n".join(["", *labels, ""])).casefold().replace(" ", "")
    for pattern, simpler in _SIMPLER:
        text = pattern.sub(simpler, text)
    keys = text.split("\n")[1:-1]
    if len(set(keys)) == len(labels):
        return []
    first: dict[str, str] = {}
    pairs = ((first.setdefault(k, label), label) for k, label in zip(keys, labels, strict=True))
    return [(one, other) for one, other in pairs if one != other]
