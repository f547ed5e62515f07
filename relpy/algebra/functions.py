"""Lists the operators and base functions, each with its usage, type rule, meaning and help."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Sequence
from functools import cached_property

from relpy.algebra import choices, derived, lifted, rewritings, terms
from relpy.algebra.choices import Context
from relpy.algebra.lifted import Lift
from relpy.algebra.terms import Term
from relpy.errors import RelpyError
from relpy.records import record
from relpy.text import counted, series
from relpy.types.agreement import renaming
from relpy.types.carriers import UNIT, Domain, Power, Product, Sum, Type
from relpy.types.signatures import Signature, Sort, fit

Operand = Term | Domain


@record
class Function:
    """A built-in function or operator. `meaning` builds its result from type-checked arguments."""

    usage: str
    signature: Signature
    meaning: Callable[..., Operand]
    help: str
    eager: bool
    """Whether `meaning` takes a `Context` first, to evaluate terms or to draw random numbers."""
    lifts: tuple[int, ...] = ()
    """The arity of each function that a higher-order function takes as a leading argument.

    `meaning` then takes a sequence with a `Lift` for each, in place of the `Context`.
    """

    @cached_property
    def title(self) -> str:
        """Gives the name by which the tables and the error messages refer to the function."""
        return self.usage.partition("(")[0]

    @cached_property
    def is_random(self) -> bool:
        """Checks whether the function draws random numbers."""
        return self.usage.startswith("random")

    def apply(self, context: Context | Sequence[Lift], arguments: list[Operand]) -> Operand:
        """Checks the arguments against the type rule, retypes them to fit, and gives the result."""
        if len(arguments) != len(self.signature.parameters):
            check_arity(self.title, len(self.signature.parameters), len(arguments))
        given = tuple([a.type if isinstance(a, Term) else a for a in arguments])
        fitted = fit(self.signature, given)
        if fitted is None:
            raise mismatch(self.title, self.signature, [_described(sort) for sort in given])
        if fitted != given:
            if not isinstance(context, Sequence):
                _warn_of_renamings(context, given, fitted)
            arguments = list(map(_retype, arguments, fitted))
        return self.meaning(context, *arguments) if self.eager else self.meaning(*arguments)


_ADVICE = {
    "subsets": "It tests the subsets of a vector. For the relations within R, write "
    "relations(test, R)."
}


def mismatch(name: str, signature: Signature, given: list[str]) -> RelpyError:
    """Gives the error for arguments that do not fit a signature. `given` describes their sorts."""
    needed = (str(s) if isinstance(s, Type) else f"a domain {s}" for s in signature.parameters)
    return RelpyError(
        f"{name} needs {series(needed)}, but gets {series(given)}.", hint=_ADVICE.get(name, "")
    )


def check_arity(name: str, expected: int, given: int) -> None:
    """Raises RelpyError if a function is given the wrong number of arguments."""
    if given != expected:
        raise RelpyError(f"{name} takes {counted(expected, 'argument')}, but gets {given}.")


def sort_of(operand: Operand) -> Sort:
    """Gives the type of a term. A domain is its own sort."""
    return operand.type if isinstance(operand, Term) else operand


def _described(sort: Sort) -> str:
    return sort.with_size() if isinstance(sort, Type) else f"the domain {sort}"


def _warn_of_renamings(context: Context, given: Sequence[Sort], fitted: Sequence[Sort]) -> None:
    for old, new in zip(given, fitted, strict=True):
        if isinstance(old, Type) and isinstance(new, Type):
            for warning in filter(None, map(renaming, new, old)):
                context.warn(warning)


def _retype(operand: Operand, sort: Sort) -> Operand:
    if isinstance(operand, Term) and isinstance(sort, Type):
        return terms.retype(operand, sort)
    return operand


def lazy(usage: str, rule: str, meaning: Callable[..., Operand], help_: str) -> Function:
    """Makes a table entry for a function that builds its result without evaluating an argument."""
    return Function(usage, Signature.parse(rule), meaning, help_, eager=False)


def eager(usage: str, rule: str, meaning: Callable[..., Operand], help_: str) -> Function:
    """Makes a table entry for a function whose meaning takes a `Context` first."""
    return Function(usage, Signature.parse(rule), meaning, help_, eager=True)


def lifting(
    usage: str,
    rule: str,
    meaning: Callable[..., Operand],
    help_: str,
    lifts: tuple[int, ...] = (1,),
) -> Function:
    """Makes a table entry for a higher-order function, whose meaning takes its `Lift`s first."""
    return Function(usage, Signature.parse(rule), meaning, help_, eager=True, lifts=lifts)


_SAME = "X <-> Y -> X <-> Y"
_SQUARE = "X <-> X -> X <-> X"
_BOTH = "X <-> Y, X <-> Y"
_ANY_TWO = "X <-> Y, Z <-> W"
_TEST = " -> 1 <-> 1"
_QUOTIENT = "X <-> Y, X <-> Z -> Y <-> Z"
_SETS = "2^X <-> Y -> 2^X <-> Y"
_FAMILY = "2^X <-> 1 -> 2^X <-> 1"
_RELATIONS = "X <-> Y -> 2^(X x Y) <-> 1"
_SQUARES = "X <-> X, Y <-> Y"

# fmt: off
OPERATORS = {
    "/": lazy("R / S", "X <-> Z, Y <-> Z -> X <-> Y", derived.over,
              "left residual: S's row lies within R's"),
    "\\": lazy("R \\ S", _QUOTIENT, derived.under, "right residual: R's column lies within S's"),
    "|": lazy("R | S", _BOTH + " -> X <-> Y", operator.or_, "union"),
    "&": lazy("R & S", _BOTH + " -> X <-> Y", operator.and_, "intersection"),
    "*": lazy("R * S", "X <-> Y, Y <-> Z -> X <-> Z", operator.matmul, "composition"),
    "+": lazy("R + S", "X <-> Z, Y <-> Z -> X + Y <-> Z", terms.stack, "R above S"),
    "-": lazy("-R", _SAME, operator.invert, "complement"),
    "^": lazy("R^", "X <-> Y -> Y <-> X", lambda r: r.converse, "converse"),
    "[,|]": lazy("[R, S|]", "Z <-> X, Z <-> Y -> Z <-> X x Y", terms.fork,
                 "pairs the targets; also written [R, S]"),
    "[|,]": lazy("[|R, S]", "X <-> Z, Y <-> Z -> X x Y <-> Z", derived.source_pairing,
                 "pairs the sources"),
}

_BASE = (
    lazy("L(R)", _SAME, lambda r: terms.full(*r.type), "the full relation"),
    lazy("O(R)", _SAME, lambda r: terms.empty(*r.type), "the empty relation"),
    lazy("I(R)", _SQUARE, lambda r: terms.identity(r.source), "the identity"),
    lazy("Ln1(R)", "X <-> Y -> X <-> 1", lambda r: terms.full(r.source, UNIT), "the full column"),
    lazy("On1(R)", "X <-> Y -> X <-> 1", lambda r: terms.empty(r.source, UNIT),
         "the empty column"),
    lazy("L1n(R)", "X <-> Y -> 1 <-> Y", lambda r: terms.full(UNIT, r.target), "the full row"),
    lazy("O1n(R)", "X <-> Y -> 1 <-> Y", lambda r: terms.empty(UNIT, r.target), "the empty row"),
    lazy("TRUE()", _TEST, lambda: terms.truth(True), "truth"),
    lazy("true()", _TEST, lambda: terms.truth(True), "truth"),
    lazy("FALSE()", _TEST, lambda: terms.truth(False), "falsehood"),
    lazy("false()", _TEST, lambda: terms.truth(False), "falsehood"),
    lazy("dom(R)", "X <-> Y -> X <-> 1", terms.domain, "the rows that are not empty"),
    lazy("syq(R, S)", _QUOTIENT, terms.syq, "symmetric quotient: relates equal columns"),
    lazy("trans(R)", _SQUARE, terms.closure, "transitive closure"),
    lazy("refl(R)", _SQUARE, lambda r: r | terms.identity(r.source), "reflexive closure"),
    lazy("symm(R)", _SQUARE, lambda r: r | r.converse, "symmetric closure"),
    eager("point(v)", _SAME, choices.point, "the first row that is not empty, filled"),
    eager("atom(R)", _SAME, choices.atom, "the first pair, row by row"),
    lazy("init(v)", _SAME, lambda v: terms.row(v.type, 0), "the first row, filled"),
    lazy("next(p)", _SAME, terms.next_row, "each row moved one down; the last drops out"),
    lazy("succ(v)", "X <-> Y -> X <-> X",
         lambda v: terms.next_row(terms.identity(v.source)).converse,
         "relates each row to the next"),
    eager("inj(v)", "X <-> Y -> Z <-> X", choices.injection,
          "the identity, cut down to the rows that are not empty"),
    lazy("empty(R)", "X <-> Y" + _TEST, lambda r: ~terms.nonempty(r), "whether R has no pair"),
    lazy("unival(R)", "X <-> Y" + _TEST, derived.univalent, "whether no row has two pairs"),
    lazy("eq(R, S)", _BOTH + _TEST, derived.equal, "whether R equals S"),
    lazy("incl(R, S)", _BOTH + _TEST, derived.included, "whether R is included in S"),
    *(
        eager(f"card{name}(R, S)", _ANY_TWO + _TEST, choices.comparison(holds),
              f"whether R has {words} S")
        for name, holds, words in (
            ("eq", operator.eq, "as many pairs as"),
            ("lt", operator.lt, "fewer pairs than"),
            ("leq", operator.le, "at most as many pairs as"),
            ("gt", operator.gt, "more pairs than"),
            ("geq", operator.ge, "at least as many pairs as"),
        )
    ),
    lazy("epsi(v)", "X <-> Y -> X <-> 2^X", lambda v: terms.membership(v.source), "membership"),
    lazy("cardrel(v)", "X <-> Y -> 2^X <-> 2^X", lambda v: terms.size_order(Power(v.source)),
         "relates a set to those that are at least as large"),
    lazy("cardfilter(v, w)", "2^X <-> Y, Z <-> W -> 2^X <-> Y", derived.smaller_sets,
         "the sets of v with fewer members than w has rows"),
    lazy("minsets(v)", _SETS, derived.minimal_sets, "the sets of v that are minimal by inclusion"),
    lazy("maxsets(v)", _SETS, derived.maximal_sets, "the sets of v that are maximal by inclusion"),
    lazy("minsets_upset(v)", _SETS, derived.minimal_sets, "minsets, for v closed upward"),
    lazy("maxsets_downset(v)", _SETS, derived.maximal_sets, "maxsets, for v closed downward"),
    lazy("PROD(R, S)", _SQUARES + " -> X x Y", lambda r, s: Product(r.source, s.source),
         "the product domain"),
    lazy("SUM(R, S)", _SQUARES + " -> X + Y", lambda r, s: Sum(r.source, s.source),
         "the sum domain"),
    lazy("p-1(D)", "X x Y -> X x Y <-> X", terms.first, "the first projection"),
    lazy("p-2(D)", "X x Y -> X x Y <-> Y", terms.second, "the second projection"),
    lazy("i-1(D)", "X + Y -> X <-> X + Y", derived.left_injection, "the first injection"),
    lazy("i-2(D)", "X + Y -> Y <-> X + Y", derived.right_injection, "the second injection"),
    lazy("1-st(D)", "X x Y -> X <-> X or X + Y -> X <-> X",
         lambda d: terms.empty(d.left, d.left), "the empty relation on the first component"),
    lazy("2-nd(D)", "X x Y -> Y <-> Y or X + Y -> Y <-> Y",
         lambda d: terms.empty(d.right, d.right), "the empty relation on the second component"),
    lazy("p-ord(R, S)", _ANY_TWO + " -> X x Z <-> Y x W", derived.parallel_product,
         "R and S side by side, on pairs"),
    lazy("s-ord(R, S)", _ANY_TWO + " -> X + Z <-> Y + W", derived.parallel_sum,
         "R and S side by side, on the sum"),
    lazy("tot-f(R, S)", _ANY_TWO + " -> X x Z <-> F",
         lambda r, s: choices.functions(r, s, partial=False),
         "a column for each total function from R's rows to S's rows"),
    lazy("part-f(R, S)", _ANY_TWO + " -> X x Z <-> F",
         lambda r, s: choices.functions(r, s, partial=True),
         "a column for each partial function from R's rows to S's rows"),
    eager("random(R, S)", _ANY_TWO + " -> X <-> Y", choices.random_like,
          "a random relation with the density of S"),
    eager("randomperm(v)", "X <-> Y -> X <-> X", choices.random_permutation,
          "a random permutation"),
)

_ADDED = (
    lazy("rel(v)", "X x Y <-> 1 -> X <-> Y", derived.as_relation,
         "The relation that a vector over pairs describes; the type of v tells the product."),
    lazy("members(v)", "2^X <-> Y -> X <-> 1", lambda v: terms.full(v.source.members, UNIT),
         "The full vector over the members, for a vector over a powerset."),
    lazy("more(R, S)", _ANY_TWO + " -> Y <-> W", terms.more,
         "Relates each column of R to the columns of S that have fewer pairs."),
    lifting("subsets(test, v)", "X <-> 1 -> 2^X <-> 1", lifted.subsets,
            "The subsets S of v for which test(S) is true; test is the name of a function."),
    lifting("most(measure, f)", _FAMILY, lifted.most,
            "The sets S of f for which measure(S) has most pairs."),
    lifting("fewest(measure, f)", _FAMILY, lifted.fewest,
            "The sets S of f for which measure(S) has fewest pairs."),
    lifting("relations(test, R)", _RELATIONS, rewritings.relations,
            "The relations B within R for which test(B) is true."),
    lifting("rewritings(move, test, R)", _RELATIONS, rewritings.rewritings,
            "The relations B for which test(B) is true, and whose rows are R's own or are such "
            "that move(old, new) is true.", lifts=(2, 1)),
    lazy("nearest(f, R)", "2^(X x Y) <-> 1, " + _RELATIONS, rewritings.nearest,
         "The relations of f that differ from R in fewest rows."),
)
# fmt: on

BASE_FUNCTIONS = {function.title: function for function in _BASE}
ADDED_FUNCTIONS = {function.title: function for function in _ADDED}
"""The functions of the standard library that the language cannot express, as they inspect types."""
_TABLE = OPERATORS | BASE_FUNCTIONS


def random_function(percent: str, *, acyclic: bool) -> Function:
    """Makes the base function `randomNN`, or `randomcfNN` if acyclic, for the percentage NN."""
    draw = choices.random_acyclic if acyclic else choices.random_relation
    return eager(
        f"random{'cf' * acyclic}{percent}(R)",
        _SQUARE if acyclic else _SAME,
        lambda context, r: draw(context, r.type, int(percent) / 100),
        f"a random relation{' without cycles' * acyclic}, each pair with {percent} percent",
    )


def base_function(name: str) -> Function | None:
    """Gives the operator or base function with this name, or None if there is none."""
    function = _TABLE.get(name)
    if function is None and (found := re.fullmatch(r"random(cf)?(\d\d?|100)", name)):
        function = _TABLE[name] = random_function(found[2], acyclic=bool(found[1]))
    return function
