"""The properties that `:props` tests. Each function returns a counter-example, or nothing."""

from __future__ import annotations

from relpy.algebra import terms
from relpy.algebra.terms import Term
from relpy.evaluation.evaluator import Evaluator
from relpy.types.agreement import common, renaming
from relpy.types.carriers import Type

_COMBINED = {
    "mapping": ("total", "univalent"),
    "bijective": ("mapping", "surjective", "injective"),
    "preorder": ("reflexive", "transitive"),
    "equivalence": ("preorder", "symmetric"),
    "order": ("preorder", "antisymmetric"),
    "linearorder": ("order", "complete"),
    "strictorder": ("irreflexive", "transitive"),
    "tournament": ("asymmetric", "complete"),
}
_LONGEST_CYCLE = 12


def counter_examples(relation: Term, evaluator: Evaluator) -> dict[str, str]:
    """Gives a counter-example in words for each property, or "" where the property holds.

    The properties have their names from the standard library.
    """
    survey = _Survey(relation, evaluator)
    found = survey.of_any_shape()
    if common(*relation.type):
        if warning := renaming(*relation.type):
            evaluator.warn(warning)
        square = terms.retype(relation, Type(relation.source, relation.source))
        found |= _Survey(square, evaluator).of_a_square()
    for name, parts in _COMBINED.items():
        if all(part in found for part in parts):
            found[name] = next((found[part] for part in parts if found[part]), "")
    return found


class _Survey:
    def __init__(self, relation: Term, evaluator: Evaluator) -> None:
        self._r = relation
        self._evaluator = evaluator

    def _first(self, term: Term) -> int:
        pair = self._evaluator.value(term).first()
        assert pair is not None
        return pair[0]

    def _about(self, violations: Term, words: str, third: Term | None = None) -> str:
        """Fills `words` in with the first violation (x, y), or gives "" if there is none.

        With `third`, the words may also name a z with R(x, z) and third(z, y).
        """
        pair = self._evaluator.value(violations).first()
        if pair is None:
            return ""
        x, y = (side.label(index) for side, index in zip(violations.type, pair, strict=True))
        if third is None:
            return words.format(x=x, y=y)
        start, end = map(terms.element, violations.type, pair)
        z = self._first(self._r.converse @ start & third @ end)
        return words.format(x=x, y=y, z=third.source.label(z))

    def of_any_shape(self) -> dict[str, str]:
        r, mirrored = self._r, _Survey(self._r.converse, self._evaluator)
        others, other_rows = ~terms.identity(r.target), ~terms.identity(r.source)
        return {
            "total": self._about(~terms.domain(r), "row {x} is empty"),
            "surjective": self._about(~terms.domain(r.converse), "column {x} is empty"),
            "univalent": self._about(r & r @ others, "has ({x}, {y}) and ({x}, {z})", others),
            "injective": mirrored._about(
                r.converse & r.converse @ other_rows, "has ({y}, {x}) and ({z}, {x})", other_rows
            ),
        }

    def of_a_square(self) -> dict[str, str]:
        r, same = self._r, terms.identity(self._r.source)
        return {
            "reflexive": self._about(same & ~r, "lacks ({x}, {y})"),
            "irreflexive": self._about(same & r, "has ({x}, {y})"),
            "symmetric": self._about(r & ~r.converse, "has ({x}, {y}) but not ({y}, {x})"),
            "antisymmetric": self._about(r & r.converse & ~same, "has ({x}, {y}) and ({y}, {x})"),
            "asymmetric": self._about(same & r, "has ({x}, {y})")
            or self._about(r & r.converse, "has ({x}, {y}) and ({y}, {x})"),
            "complete": self._about(~(r | r.converse | same), "lacks ({x}, {y}) and ({y}, {x})"),
            "transitive": self._about(
                r @ r & ~r, "has ({x}, {z}) and ({z}, {y}) but not ({x}, {y})", r
            ),
            "acyclic": self._cycle(),
        }

    def _cycle(self) -> str:
        r, carrier = self._r, self._r.source
        pair = self._evaluator.value(terms.closure(r) & terms.identity(carrier)).first()
        if pair is None:
            return ""
        # layers[k] holds what reaches the start in k steps; a shortest way round goes down them.
        layers, path = [terms.element(carrier, pair[0])], [pair[0]]
        while self._evaluator.value(layers[0] & r @ layers[-1]).is_empty():
            if len(layers) == _LONGEST_CYCLE:
                return f"{carrier.label(pair[0])} lies on a cycle of more than {len(layers)} steps"
            layers.append(self._evaluator.carry(r @ layers[-1]))
        for layer in reversed(layers):
            path.append(self._first(r.converse @ terms.element(carrier, path[-1]) & layer))
        return "has the cycle " + " -> ".join(map(carrier.label, path))
