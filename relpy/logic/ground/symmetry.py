"""Decides once, from the formula, which carriers may have their like elements merged.

Merging is sound only if the formula cannot tell two elements with equal data apart. It can do so by
comparing them (`i = j`, or their indices), by data on pairs of them, by a closure over them, or by
a set of them that is chosen freely. So a carrier may be merged only if each of its uses has a form
that `_Uses.visit` accepts. Any other form prevents merging for every carrier that it mentions.

    |{i : i in X and P(i, a)}| > 3            i may be merged
    for all i: |{j : j in X and j != i}| > 3  it may not

Carriers that the formula takes for one another are one sort, and are merged together or not at all.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from relpy import thresholds
from relpy.algebra.terms import Op, Term, parts_of_loop
from relpy.logic.formula.goals import comparison
from relpy.logic.formula.nodes import (
    And,
    AtMost,
    Binder,
    Comprehension,
    Exists,
    Formula,
    Holds,
    Iff,
    Member,
    Node,
    Not,
    Point,
    Shift,
    Var,
    conjuncts,
    walk,
)
from relpy.logic.formula.set_rules import is_indexed
from relpy.logic.formula.translation import OPAQUE, Translator, is_given
from relpy.logic.ground.sorts import Sort, Sorts
from relpy.records import record
from relpy.types.carriers import MAX_MEMBERS, UNIT, Carrier, Power, Sum, components


def searched_sets(formula: Exists, unknown_members: int) -> list[Var]:
    """Gives the bound set variables that need a solver. The others are enumerated like elements."""
    depends = formula.open or any(v.carrier.set_width >= unknown_members > 0 for v in formula.free)

    def is_enumerated(variable: Var) -> bool:
        width = variable.carrier.set_width
        is_cheap = (depends and width < unknown_members) or is_indexed(formula.body, variable)
        return width <= thresholds.ENUMERATED_MEMBERS and bool(is_cheap)

    return [v for v in formula.variables if v.is_set and not is_enumerated(v)]


@record
class Symmetry:
    """What a formula can tell apart."""

    sorts: Sorts
    sums: dict[Sort, tuple[Sort, ...]]
    """This maps the sort of each disjoint union to its summands, which are merged separately."""
    mergeable: list[Sort]
    """The sorts whose like elements may be merged, and that have a suitable size."""
    apart: set[Sort]
    """The sorts whose elements the formula may tell apart, however many they are."""
    counted: set[Sort]
    """The sorts whose elements a count runs through, other than for the size of a set."""
    data: list[Term]
    """The relations whose rows decide which elements are alike."""
    unknown: Sort | None
    """The sort of the unknown set's members, unless those are tuples or sets."""

    @staticmethod
    def of(
        translator: Translator,
        formula: Formula,
        members: Carrier | None,
        point: Point,
        fixed: Point,
    ) -> Symmetry:
        """Analyses a formula whose unknown set is a subset of `members`.

        Each value of `point` gets a separate answer, and the variables in `fixed` are given by
        their indices.
        """
        uses = _Uses(translator, members.size if members else 0)
        uses.apart += _carriers([*fixed, *(variable for variable in point if variable.is_set)])
        uses.carriers |= dict.fromkeys(variable.carrier for variable in point + fixed)
        uses.walk(formula)
        sorts, factors = uses.sorts, members.factors if members else ()
        sorts.add_powersets([*uses.carriers, *([Power(members)] if members else [])])
        is_plain = len(factors) == 1 and not factors[0].set_width
        if not is_plain:
            uses.apart += factors
        unknown = sorts.of(factors[0]) if is_plain else None
        symmetry = Symmetry(sorts, uses.sums(), [], set(), set(), list(uses.data), unknown)
        symmetry.counted.update(symmetry.sorts_in(uses.counted))
        symmetry.apart.update(symmetry._told_apart(uses, point))
        symmetry.mergeable.extend(
            sort
            for sort in symmetry.sorts_in(uses.carriers) - symmetry.apart - symmetry.sums.keys()
            if thresholds.MERGED_ELEMENTS <= sort.size <= MAX_MEMBERS
        )
        return symmetry

    def segments(self, carrier: Carrier) -> tuple[Sort, ...]:
        """Gives the sorts of a carrier's summands, or just its sort if it is not a union."""
        sort = self.sorts.of(carrier)
        return self.sums.get(sort, (sort,))

    def sorts_in(self, carriers: Iterable[Carrier]) -> set[Sort]:
        """Gives the sorts of the summands of these carriers, leaving out carriers of sets."""
        return {sort for c in carriers if not c.set_width for sort in self.segments(c)}

    def injected_at(self, shift: Shift) -> int | None:
        """Gives the position of the first summand that a shift injects into a union.

        An equality gives 0, and a shift that is neither gives None.
        """
        if (sides := _elements_of(shift)) is None:
            return None
        part, whole = map(self.segments, sides)
        return next((k for k in _starts(whole, shift) if whole[k : k + len(part)] == part), None)

    def _told_apart(self, uses: _Uses, point: Point) -> set[Sort]:
        apart, sort_of = self.sorts_in(uses.apart), self.sorts.of
        for carrier in (carrier for carrier in uses.carriers if isinstance(carrier, Sum)):
            if (split := tuple(map(sort_of, components(carrier, Sum)))) != self.segments(carrier):
                apart |= {*self.segments(carrier), *split}
        if self.unknown in self.sums:
            apart |= set(self.sums[self.unknown])
        for shift, only_renames in uses.shifts:
            if self.injected_at(shift) is None:
                apart |= self.sorts_in(_carriers(shift.left + shift.right))
            elif not only_renames:
                apart |= self.sorts_in(_carriers(shift.left))
        for term in uses.data:
            factors = _factors(term)
            apart |= self.sorts_in(factors) if uses.is_listed(term) else self._repeated(factors)
        for members, around in uses.compared:
            apart |= self.sorts_in(members) & self.sorts_in(around)
        for carriers in uses.tuples:  # The number of pairs of members is not linear in the set.
            apart |= self._repeated(carriers) & {self.unknown}
        # If some set makes the formula true for one member of a class, then some set does so for
        # each member. That fails for two members at once.
        answered = _carriers(point)
        apart |= self._repeated(answered)
        unions = (carrier for carrier in answered if sort_of(carrier) in self.sums)
        return apart | self.sorts_in(unions) & {self.unknown}

    def _repeated(self, carriers: Sequence[Carrier]) -> set[Sort]:
        times = Counter(sort for carrier in carriers for sort in self.sorts_in([carrier]))
        return {sort for sort in times if times[sort] > 1}


class _Uses:
    """Collects how a formula, with the definitions that it reads, uses the elements of carriers."""

    def __init__(self, translator: Translator, unknown_members: int) -> None:
        self._translator, self._unknown_members = translator, unknown_members
        self.sorts, self.is_listed = Sorts(), translator.is_listed
        self.carriers: dict[Carrier, None] = {}
        self.apart: list[Carrier] = []
        self.counted: list[Carrier] = []
        self.data: dict[Term, None] = {}
        self.shifts: list[tuple[Shift, bool]] = []
        """The shifts, each with whether it only gives an element a second name."""
        self.tuples: list[list[Carrier]] = []
        """For each comprehension, the carriers of its variables."""
        self.compared: list[tuple[list[Carrier], list[Carrier]]] = []
        """For each set that is optimised, the carriers of its members and of its parameters."""

    def walk(self, formula: Formula) -> None:
        seen: set[Node | Term] = set()
        pending: list[Node | Term] = [formula]
        while pending:
            if (item := pending.pop()) not in seen:
                seen.add(item)
                pending += self._definition(item) if isinstance(item, Term) else self.visit(item)
        for shift, _ in self.shifts:
            self._identify_injected(shift)

    def _identify_injected(self, shift: Shift) -> None:
        """Makes one sort of what a shift relates, if by the sizes it is an injection."""
        if sides := _elements_of(shift):
            part, whole = (components(side, Sum) for side in sides)
            if sides[0].size == sides[1].size and not shift.offset:
                self.sorts.identify(sides[:1], sides[1:])
            for image in (whole[k : k + len(part)] for k in _starts(whole, shift)):
                if [carrier.size for carrier in image] == [carrier.size for carrier in part]:
                    self.sorts.identify(part, image)

    def sums(self) -> dict[Sort, tuple[Sort, ...]]:
        unions = (carrier for carrier in self.carriers if isinstance(carrier, Sum))
        return {self.sorts.of(c): tuple(map(self.sorts.of, components(c, Sum))) for c in unions}

    def visit(self, node: Node) -> Iterable[Node | Term]:
        """Records how the node uses its carriers, and gives what must be visited next."""
        match node:
            case Var(carrier):
                self.carriers[carrier] = None
            case And() | Not() | Iff() | AtMost():
                pass
            case Member(element, Var(Power(members))):
                self._identify(element, members.factors)
            case Shift():
                self.shifts.append((node, False))
            case Holds(term):
                self._identify(node.parts, _factors(term))
                if not is_given(term):
                    return *node.parts, term
                self.data[term] = None
            case Comprehension(variables, body):
                self.apart += _carriers(v for v in variables if v.is_set)
                self.tuples.append([variable.carrier for variable in variables])
                self.counted += [] if _is_membership(body) else self.tuples[-1]
                return *variables, body
            case Exists():
                return self._quantifier(node)
            case _:
                self.apart += _carriers(v for v in walk(node) if isinstance(v, Var))
        return node.parts

    def _identify(self, arguments: Sequence[Node], factors: Sequence[Carrier]) -> None:
        """Records that each argument stands for an element of the factor in its position."""
        for argument, factor in zip(arguments, factors, strict=True):
            if isinstance(argument, Var):
                self.sorts.identify([argument.carrier], [factor])
            else:
                assert isinstance(argument, Comprehension) and isinstance(factor, Power)
                self.sorts.add_powersets([factor])
                self._identify(argument.variables, factor.members.factors)

    def _quantifier(self, node: Exists) -> Iterable[Node]:
        if searched_sets(node, self._unknown_members):
            around = [variable for variable in node.free if not variable.is_set]
            if not node.open and len(around) == len(node.free):  # It is grounded by itself.
                self.apart += _carriers(around)
                return around
            if found := comparison(node):
                self.compared.append((_carriers([found.other]), _carriers(around)))
                return found.condition, found.size, found.mark
        self.apart += _carriers(variable for variable in node.variables if variable.is_set)
        renamings = _renamings(node)
        self.shifts += [(shift, True) for shift in renamings]
        others = (part for part in conjuncts(node.body) if part not in renamings)
        return *node.variables, *node.free, *others

    def _definition(self, term: Term) -> Iterable[Node]:
        if term.op not in OPAQUE:
            translations = [self._translator.read(term)]
        elif term.op is Op.CLOSURE:
            self.sorts.identify(term.source.factors, term.target.factors)
            self.sorts.identify(_factors(term), _factors(term.arguments[0]))
            self.apart += term.source.factors
            translations = [self._translator.used(term.arguments[0])]
        else:
            for factors in _handed_on(term):
                self.sorts.identify(*factors)
            translations = list(map(self._translator.used, term.arguments[len(term.bound) :]))
        return [node for r in translations for node in (*r.row, *r.column, r.formula)]


def _renamings(node: Binder) -> list[Shift]:
    """Finds the equations that each determine one bound variable.

    They form a spanning forest of all the equations, in which the free variables together are one
    root.
    """
    tree: dict[Var, Var | None] = {variable: variable for variable in node.variables}
    found = []
    for part in conjuncts(node.body):
        if isinstance(part, Shift) and len(part.left) == len(part.right) == 1:
            one, other = tree.get(part.left[0]), tree.get(part.right[0])
            if one is not other:
                kept, gone = (other, one) if other is None else (one, other)
                tree = {v: kept if root is gone else root for v, root in tree.items()}
                found.append(part)
    return found


def _carriers(variables: Iterable[Var]) -> list[Carrier]:
    """Gives the carriers of the variables. For a set, it gives those of its members."""
    carriers = (variable.carrier for variable in variables)
    return [f for c in carriers for f in (c.members.factors if isinstance(c, Power) else (c,))]


def _is_membership(body: Formula) -> bool:
    return isinstance(body, Member) or (isinstance(body, Holds) and body.term.op is Op.PLACEHOLDER)


def _factors(term: Term) -> tuple[Carrier, ...]:
    return term.source.factors + term.target.factors


def _handed_on(binder: Term) -> Iterator[tuple[tuple[Carrier, ...], tuple[Carrier, ...]]]:
    """Pairs the axes of each table that a binder computes with the axes by which it is read."""
    if binder.op is Op.EACH:
        subset, body = binder.arguments
        yield _factors(binder), (*_factors(body), Power(subset.source))
    elif binder.arguments:
        yield _factors(binder), _factors(binder.bound[binder.parameter])
        for variable, *values in zip(*parts_of_loop(binder), strict=True):
            yield from ((_factors(variable), _factors(value)) for value in values)


def _elements_of(shift: Shift) -> tuple[Carrier, Carrier] | None:
    """Gives the carriers of both sides of a shift, unless a side is a tuple or a set."""
    if len(shift.left) > 1 or len(shift.right) != 1:
        return None
    if any(variable.is_set for variable in shift.left + shift.right):
        return None
    return shift.left[0].carrier if shift.left else UNIT, shift.right[0].carrier


def _starts(parts: Sequence[Carrier], shift: Shift) -> Iterator[int]:
    """Gives the position of the summand that starts at the shift's offset, if one does."""
    return (k for k in range(len(parts)) if sum(part.size for part in parts[:k]) == shift.offset)
