"""The rewrite rules that remove a quantifier over sets."""

from itertools import combinations, product

from relpy import thresholds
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
    Node,
    Not,
    Point,
    SetTerm,
    Shift,
    Var,
    conjunction,
    conjuncts,
    disjunction,
    exists,
    forall,
    free_in,
    fresh_member,
    negation,
    replace,
    substitute,
    walk,
)
from relpy.logic.formula.propositional import is_contradiction
from relpy.records import record


@record
class _Bound:
    """A conjunct that bounds a set element by element.

    `inside` says when an element may be in the set, and `outside` when it may be left out.
    """

    conjunct: Formula
    inside: Formula
    outside: Formula


def substitute_defined_set(node: Node) -> Node | None:
    """exists Y: (for all i: i in Y iff f(i)) and g(Y)  =>  g({i | f(i)})

    The definition may be spelled in any way, and in two conjuncts, such as two inclusions.
    """
    if not isinstance(node, Exists):
        return None
    for variable in filter(lambda v: v.is_set, node.variables):
        element = fresh_member(variable)
        if bounds := _definition(variable, element, node.body):
            return _choose(node, variable, element, bounds, largest=True)
    return None


def substitute_extreme_set(node: Node) -> Node | None:
    """exists Y: Y within {i | f(i)} and g(Y)  =>  g({i | f(i)}), if g is monotone in Y

    Likewise, the least Y within its bounds is chosen if g is antitone in Y.
    """
    if not isinstance(node, Exists):
        return None
    for variable in filter(lambda v: v.is_set, node.variables):
        element = fresh_member(variable)
        bounds = _bounds(variable, element, node.body)
        signs = _signs(_without(node.body, bounds), variable)
        if len(signs) < 2:
            return _choose(node, variable, element, bounds, largest=False not in signs)
    return None


def split_definitions(node: Node) -> Node | None:
    """exists Y: (d(Y) or e(Y)) and g(Y)  =>  one quantifier for each case, if each defines Y"""
    if not isinstance(node, Exists):
        return None
    parts = conjuncts(node.body)
    for variable in filter(lambda v: v.is_set, node.variables):
        for part in parts:
            if not (isinstance(part, Not) and isinstance(part.operand, And)):
                continue
            cases = [negation(case) for case in part.operand.conjuncts]
            opened = [case.body if isinstance(case, Exists) else case for case in cases]
            if all(defines(case, variable) for case in opened):
                rest = [other for other in parts if other is not part]
                return disjunction(
                    *(exists(node.variables, conjunction(case, *rest)) for case in cases)
                )
    return None


def defines(formula: Formula, variable: Var) -> bool:
    """Checks whether the formula is seen to leave at most one choice for the set."""
    return bool(_definition(variable, fresh_member(variable), formula))


def _definition(variable: Var, element: Point, body: Formula) -> list[_Bound]:
    """Finds one or two bounds that together leave no element a choice, or else gives none."""
    bounds = _bounds(variable, element, body)[: thresholds.FORMULA_ATOMS]
    for chosen in [*combinations(bounds, 1), *combinations(bounds, 2)]:
        if is_contradiction(conjunction(*(conjunction(b.inside, b.outside) for b in chosen))):
            return list(chosen)
    return []


def _bounds(variable: Var, element: Point, body: Formula) -> list[_Bound]:
    bounds = []
    for part in conjuncts(body):
        if variable not in part.free:
            continue
        uses = {node for node in walk(part) if variable in node.parts}
        use = uses.pop()
        if uses or not isinstance(use, Member) or use.collection is not variable:
            continue
        demand = _at_element(part, use.element, element)
        if demand is not None:
            member = Member(element, variable)
            bounds.append(
                _Bound(part, replace(demand, member, TRUE), replace(demand, member, FALSE))
            )
    return bounds


def _at_element(formula: Formula, bound: Point, element: Point) -> Formula | None:
    """Gives f(element) if `formula` is 'for all `bound`: f(bound)', and otherwise None."""
    if not bound:
        return formula
    match formula:
        case Not(Exists(variables, body)) if len(set(bound) & set(variables)) == len(bound):
            others = tuple(variable for variable in variables if variable not in bound)
            renaming = dict(zip(bound, element, strict=True))
            return negation(exists(others, substitute(body, renaming)))
    return None


def _without(body: Formula, bounds: list[_Bound]) -> Formula:
    used = {bound.conjunct for bound in bounds}
    return conjunction(*(part for part in conjuncts(body) if part not in used))


def _choose(
    node: Exists, variable: Var, element: Point, bounds: list[_Bound], *, largest: bool
) -> Formula | None:
    """Replaces `variable` in `node` by the largest or the least set within the bounds."""
    inside = conjunction(*(bound.inside for bound in bounds))
    outside = conjunction(*(bound.outside for bound in bounds))
    chosen: SetTerm = Comprehension(element, inside if largest else negation(outside))
    chosen = contract_comprehension(chosen) or chosen
    rest = _without(node.body, bounds)
    if isinstance(chosen, Comprehension) and is_indexed(rest, variable):
        return None
    fits = disjunction(inside, outside)
    possible = TRUE if is_contradiction(negation(fits)) else forall(element, fits)
    others = tuple(other for other in node.variables if other is not variable)
    return exists(others, conjunction(possible, substitute(rest, {variable: chosen})))


def find_witness(node: Node) -> Node | None:
    """f(X) and (exists Y: f(Y) and g(X, Y))  =>  f(X), if g(X, X) is true"""
    if not isinstance(node, And | Exists):
        return None
    parts = conjuncts(node)
    for part in parts:
        if not (isinstance(part, Exists) and any(variable.is_set for variable in part.variables)):
            continue
        others = [other for other in parts if other is not part]
        known = {other.pattern for other in others}
        for bound, free in product(part.variables, part.free):
            if bound.is_set and bound.carrier.shape == free.carrier.shape:
                rest = tuple(variable for variable in part.variables if variable is not bound)
                instance = exists(rest, substitute(part.body, {bound: free}))
                if all(demand.pattern in known for demand in conjuncts(instance)):
                    return conjunction(*others)
    return None


def contract_comprehension(node: Node) -> SetTerm | None:
    """{i | i in X}  =>  X"""
    match node:
        case Comprehension(variables, Member(element, Var() as collection)):
            return collection if element == variables else None
    return None


def is_indexed(formula: Formula, variable: Var) -> bool:
    """Checks whether the set occurs as an element, where only a variable can stand."""
    return any(
        variable in (node.element if isinstance(node, Member) else node.parts)
        for node in walk(formula)
        if isinstance(node, Member | Shift) or (isinstance(node, Holds) and not node.term.arguments)
    )


def _signs(node: Node, variable: Var) -> set[bool]:
    """Gives the polarities of the set in `node`: True for monotone, and False for antitone."""
    if variable not in free_in(node):
        return set()
    match node:
        case Var():
            return {True}
        case Not(operand):
            return {not sign for sign in _signs(operand, variable)}
        case AtMost(left, right):
            return {not sign for sign in _signs(left, variable)} | _signs(right, variable)
        case Member(element, collection) if variable not in element:
            return _signs(collection, variable)
        case Iff() | Holds() | Shift() | Member():
            return {False, True}
    return {sign for part in node.parts for sign in _signs(part, variable)}
