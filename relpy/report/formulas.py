"""Prints formulas of logic for `explain`, with words for connectives and short variable names.

The composition `T = R * S`, for example, reads like "T(a, b) iff for some c: R(a,c) and S(c,b)".
The module `meaning` decides which formulas are printed.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from itertools import count

from relpy.algebra.terms import Term
from relpy.logic.formula.nodes import (
    FALSE,
    TRUE,
    And,
    AtMost,
    Comprehension,
    Exists,
    Formula,
    Holds,
    Iff,
    Member,
    Not,
    Point,
    SetTerm,
    Shift,
    Var,
    conjunction,
    conjuncts,
    negation,
    walk,
)
from relpy.logic.formula.translation import Translation
from relpy.syntax.source import quoted
from relpy.text import digits
from relpy.types.carriers import Carrier, Power, Product, Shared, Type

# These are the precedence levels, from the loosest to the tightest.
_QUANTIFIER, _IMPLICATION, _OR, _AND, _ATOM = range(5)
_SETS, _MEMBERS, _OTHERS = "XYZW", "ijkl", ("abcde", "xyzw", "uvst", "mnqr")

Names = dict[Var, str]


class Writer:
    """Prints formulas. The variables of a carrier get neighbouring letters in all of them."""

    def __init__(self, name_of: Callable[[Term], str], reserved: Collection[str] = ()) -> None:
        self._name_of = name_of
        self._reserved = reserved
        self._letters: dict[Carrier, str] = {}
        self.ranges: dict[Carrier, dict[str, None]] = {}
        """The names that have been used for the elements of each carrier."""

    def definition(self, name: str, type_: Type, translation: Translation) -> str:
        """Writes the line "name(arguments) iff formula" that defines a relation."""
        for node in walk(translation.formula):
            counted = node.variables if isinstance(node, Comprehension) else ()
            for variable in node.element if isinstance(node, Member) else counted:
                if _MEMBERS not in self._letters.values() and not variable.is_set:
                    self._letters.setdefault(variable.carrier, _MEMBERS)
        names = self._naming(translation.row + translation.column, {})
        head = _applied(name, type_, [names[v] for v in translation.row + translation.column], ", ")
        return f"{head}  iff  {self._text(translation.formula, names, _QUANTIFIER)}"

    def _naming(self, variables: Point, names: Names) -> Names:
        names = dict(names)
        for variable in variables:
            free = [letters for letters in _OTHERS if letters not in self._letters.values()]
            default = _SETS if variable.is_set else (*free, _OTHERS[-1])[0]
            letters = self._letters.setdefault(variable.carrier, default)
            names[variable] = next(
                name
                for name in (f"{letter}{suffix or ''}" for suffix in count() for letter in letters)
                if name not in names.values() and name not in self._reserved
            )
            self.ranges.setdefault(variable.carrier, {})[names[variable]] = None
        return names

    def _text(self, formula: Formula, names: Names, context: int) -> str:
        text, strength = self._words(formula, names)
        return f"({text})" if strength < context else text

    def _words(self, formula: Formula, names: Names) -> tuple[str, int]:
        if formula is TRUE or formula is FALSE:
            return "true" if formula is TRUE else "false", _ATOM
        match formula:
            case And(parts):
                return " and ".join(self._text(part, names, _AND) for part in parts), _AND
            case Iff(left, right):
                return " iff ".join(self._text(s, names, _OR) for s in (left, right)), _IMPLICATION
            case Exists(variables, body):
                return self._quantified("for some {}: ", variables, body, names)
            case Not(Exists(variables, body)):
                if any(isinstance(part, Not) for part in conjuncts(body)):
                    return self._quantified("for all {}: ", variables, negation(body), names)
                return self._quantified("for no {}: ", variables, body, names)
            case Not(And(parts)) if any(isinstance(part, Not) for part in parts):
                return self._alternatives(parts, names)
            case Not(And() | Iff() as operand):
                return f"not {self._text(operand, names, _ATOM)}", _ATOM
            case Not(atom):
                return self._atom(atom, names, holds=False), _ATOM
        return self._atom(formula, names, holds=True), _ATOM

    def _quantified(
        self, words: str, variables: Point, body: Formula, names: Names
    ) -> tuple[str, int]:
        order = {variable: position for position, variable in enumerate(body.free)}
        variables = tuple(sorted(variables, key=order.__getitem__))
        names = self._naming(variables, names)
        start = words.format(", ".join(names[variable] for variable in variables))
        return start + self._text(body, names, _QUANTIFIER), _QUANTIFIER

    def _alternatives(self, parts: tuple[Formula, ...], names: Names) -> tuple[str, int]:
        """Writes a negated conjunction as a disjunction or an implication."""
        denied = [part for part in parts if isinstance(part, Not)]
        if len(denied) == len(parts):
            return " or ".join(self._text(negation(part), names, _OR) for part in parts), _OR
        last = max(reversed(denied), key=lambda part: any(v.is_set for v in part.free))
        premise = conjunction(*(part for part in parts if part is not last))
        conclusion = self._text(negation(last), names, _OR)
        return f"{self._text(premise, names, _OR)} implies {conclusion}", _IMPLICATION

    def _atom(self, atom: Formula, names: Names, holds: bool) -> str:
        match atom:
            case Holds(term, row, column):
                arguments = [self._set(argument, names) for argument in row + column]
                return "not " * (not holds) + _applied(
                    self._name_of(term), term.type, arguments, ","
                )
            case Member(element, collection):
                where = "in" if holds else "not in"
                return f"{_tuple(element, names)} {where} {self._set(collection, names)}"
            case AtMost(left, right):
                sign = "<=" if holds else ">"
                return f"|{self._set(left, names)}| {sign} |{self._set(right, names)}|"
        assert isinstance(atom, Shift)
        sign, left_text, right_text = (
            "=" if holds else "!=",
            _tuple(atom.left, names),
            _tuple(atom.right, names),
        )
        if atom.is_equality:
            return f"{left_text} {sign} {right_text}"
        if not atom.left:
            carrier = atom.right[0].carrier if len(atom.right) == 1 else None
            if isinstance(carrier, Shared) and 0 <= atom.offset < carrier.size:
                return f"{right_text} {sign} {quoted(carrier.label(atom.offset))}"
            return f"#{right_text} {sign} {digits(atom.offset + 1)}"
        return f"#{right_text} {sign} #{left_text}" + f" + {digits(atom.offset)}" * bool(
            atom.offset
        )

    def _set(self, collection: SetTerm, names: Names) -> str:
        if isinstance(collection, Var):
            return names[collection]
        names = self._naming(collection.variables, names)
        head, parts = _tuple(collection.variables, names), list(conjuncts(collection.body))
        for part in parts:
            if isinstance(part, Member) and part.element == collection.variables and parts[1:]:
                head = self._atom(part, names, holds=True)
                parts.remove(part)
                break
        return f"{{{head} : {self._text(conjunction(*parts), names, _QUANTIFIER)}}}"

    def legend(self) -> Iterator[str]:
        """Says for each carrier which of the printed variables range over it."""
        for carrier, used in self.ranges.items():
            whole = carrier.members if isinstance(carrier, Power) else carrier
            described = f"a set of {whole}" if str(whole).isdigit() else whole
            yield f"{', '.join(used)} {'in' if whole is carrier else 'within'} {described}"


def _tuple(point: Point, names: Names) -> str:
    return names[point[0]] if len(point) == 1 else f"({','.join(names[v] for v in point)})"


def _applied(name: str, type_: Type, arguments: list[str], comma: str) -> str:
    """Writes `name(row, column)`, given one argument for each factor of the type."""
    rest = iter(arguments)
    sides = comma.join(filter(None, [_element(side, rest) for side in type_]))
    return f"{name}({sides})" if sides else name


def _element(carrier: Carrier, arguments: Iterator[str]) -> str:
    """Writes the next arguments as a tuple that is nested as the carrier's products are."""
    if isinstance(carrier, Product):
        left, right = (_element(side, arguments) for side in (carrier.left, carrier.right))
        return f"({left},{right})" if left and right else left or right
    return next(arguments) if carrier.size > 1 else ""
