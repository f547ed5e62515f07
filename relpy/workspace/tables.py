"""Adds tables to a workspace, and keeps its relations in step when their carriers change.

The relations of the tables, the full vectors of the carriers and all points follow a change. Any
other relation over a changed carrier was computed from data that is no longer all, as `-Takes` is
once a later table brings a new student. It is removed, and a warning names it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from relpy.algebra import terms
from relpy.algebra.functions import Operand
from relpy.algebra.terms import Op, Term
from relpy.formats.tables.lookalikes import lookalikes
from relpy.formats.tables.reading import Table
from relpy.text import counted, series
from relpy.types.carriers import UNIT, Base, Shared, bases
from relpy.workspace.carriers import HeldTable, carriers_of, relation_of, type_of, united
from relpy.workspace.environment import Environment, is_name


def add_tables(environment: Environment, tables: Iterable[tuple[str, Table]]) -> list[str]:
    """Binds each table to its name, and gives notes for the user. A fault changes nothing.

    A table replaces an earlier one of its name, and takes that one's place in the order.
    """
    given = dict(tables)
    held = {name: each.table for name, each in environment.tables.items()}
    new = {n: table for n, table in given.items() if not (n in held and held[n].equals(table))}
    with environment.transaction():
        return _settle(environment, held | new, list(given))


def adopt_tables(environment: Environment, saved: Mapping[str, HeldTable]) -> list[str]:
    """Adds the tables of a saved workspace, whose relations have been bound already."""
    earlier = carriers_of(environment.tables.values())
    environment.tables |= saved
    tables = {name: each.table for name, each in environment.tables.items()}
    return _settle(environment, tables, [], earlier)


def drop_tables(environment: Environment, names: Iterable[str]) -> list[str]:
    """Forgets the tables of these names, so that the carriers lose what only they have given."""
    dropped = environment.tables.keys() & set(names)
    tables = {name: each.table for name, each in environment.tables.items() if name not in dropped}
    return _settle(environment, tables, []) if dropped else []


def _settle(
    environment: Environment,
    tables: dict[str, Table],
    to_bind: list[str],
    earlier: Mapping[str, Base] | None = None,
) -> list[str]:
    """Makes `tables` those of the workspace, and binds the ones that `to_bind` names."""
    before = environment.tables
    old = {**carriers_of(before.values()), **(earlier or {})}
    carriers = united(tables, {str(c.name).casefold(): c for c in environment.fixed_carriers()})
    held, successors = dict[str, HeldTable](), dict[Term, Term]()
    for name, table in tables.items():
        former = before[name] if name in before and before[name].table is table else None
        if former and former.term.type == type_of(table, carriers):
            held[name] = former
        else:
            held[name] = HeldTable(table, relation_of(name, table, carriers))
            successors |= {former.term: held[name].term} if former else {}
    environment.tables = held
    for name in to_bind:
        environment.bind(name, held[name].term)
    lost = _follow(environment, successors, old, carriers)
    changed = [c for folded, c in carriers.items() if c is not old.get(folded)]
    notes = [note for carrier in changed for note in _bind_vector(environment, carrier)]
    for carrier in changed:
        notes += _lookalike_warnings(carrier, old.get(str(carrier).casefold()))
    return notes + lost


def _follow(
    environment: Environment,
    successors: Mapping[Term, Term],
    old: Mapping[str, Base],
    carriers: Mapping[str, Base],
) -> list[str]:
    """Carries the relations over to the new carriers, or removes them. Gives the warnings."""
    removed, warnings = list[str](), list[str]()
    causes: dict[str, None] = {}
    target = environment.target
    for name, value in list(environment.relations.items()):
        stale = [c for c in _shared_in(value) if c.name.casefold() in {*old, *carriers}]
        stale = [c for c in stale if c is not carriers.get(c.name.casefold())]
        successor = successors.get(value) if isinstance(value, Term) else None
        if successor is None and stale and stale[0].name.casefold() in carriers:
            successor = _carried(value, carriers[stale[0].name.casefold()])
        if successor is not None:
            environment.bind(name, successor)
            environment.target = target if name == "p" else environment.target
        elif stale and (_is_full(value) or any(c.name.casefold() in carriers for c in stale)):
            environment.remove(name)
            if name == "p" and target is not None:
                warnings.append(f"Warning: no table has {target} any more, so there is no target.")
            elif name != "$" and not _is_full(value):
                removed.append(name)
                causes |= dict.fromkeys(c.name for c in stale)
    if not removed:
        return warnings
    was, is_, it = ("were", "are", "them") if removed[1:] else ("was", "is", "it")
    return [
        *warnings,
        f"Warning: {series(removed)} {was} made before the elements of {series(causes)} changed, "
        f"and {is_} removed. Make {it} again.",
    ]


def _shared_in(value: Operand) -> list[Shared]:
    sides = value.type if isinstance(value, Term) else (value,)
    return [base for base in bases(sides) if isinstance(base, Shared)]


def _is_full(value: Operand) -> bool:
    """Checks whether this is the full vector of a carrier."""
    is_vector = isinstance(value, Term) and isinstance(value.source, Base) and value.target is UNIT
    return is_vector and isinstance(value, Term) and value.op is Op.FULL


def _carried(value: Operand, carrier: Base) -> Term | None:
    """Gives the full vector or the point of the new carrier that `value` was of the old one."""
    if _is_full(value):
        return terms.full(carrier, UNIT)
    if not (isinstance(value, Term) and value.op is Op.ELEMENT and isinstance(value.source, Base)):
        return None
    label, labels = value.source.label(value.parameter), carrier.all_labels()
    return terms.element(carrier, labels.index(label)) if label in labels else None


def _bind_vector(environment: Environment, carrier: Base) -> Iterator[str]:
    """Binds a carrier's name to its full vector, in a letter case that the user has left free."""
    name, full = str(carrier), terms.full(carrier, UNIT)
    spellings = [n for n in (name, name.lower(), name.capitalize()) if is_name(n)]
    if not isinstance(carrier, Shared) or full in map(environment.relations.get, spellings):
        return
    if free := [spelling for spelling in spellings if spelling not in environment.relations]:
        environment.bind(free[0], full)
    elif not spellings:
        yield (
            f"A program cannot write the name of the carrier {name}. "
            "The shape can give it another, as in (heading: name)."
        )


def _lookalike_warnings(carrier: Base, former: Base | None) -> list[str]:
    """Warns of the elements that look like others, unless the carrier had both before."""
    pairs = lookalikes(carrier.all_labels()) if isinstance(carrier, Shared) else []
    known = set(former.all_labels()) if pairs and former else set()
    if not (pairs := [pair for pair in pairs if not known.issuperset(pair)]):
        return []
    more = f" So it is with {counted(len(pairs) - 1, 'more name')}." if pairs[1:] else ""
    one, other = pairs[0]
    return [f"Warning: '{one}' and '{other}' are different elements of {carrier}.{more}"]


def census(environment: Environment, name: str) -> str:
    """Gives a sentence with the type and the size of a table's relation, to show what was read."""
    term = environment.tables[name].term
    amount = counted(term.parameter.count(), "element" if term.target is UNIT else "pair")
    return f"Found {name} : {term.type.with_size()}, {amount}."
