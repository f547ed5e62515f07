"""Each shortcut of the engine, and the thresholds that force it on at the smallest sizes."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from relpy import thresholds
from relpy.logic.circuit.problem import Problem

_NO_ENUMERATION = {"ENUMERATED_ALWAYS": 0, "ENUMERATION_WORK": 0}
_SUMS = {**_NO_ENUMERATION, "BDD_MEMBERS": 0, "LAID_OUT_MEMBERS": 0, "is_clausal": False}
_FOLDED = {"MERGED_ELEMENTS": 2, "BDD_MEMBERS": 0, "UNROLLING_WORK": 0}
_ROWS = {"REWRITTEN_CELLS": 0, "COUNTED_REWRITTEN_CELLS": 0, "CONFIGURATION_MEMBERS": 0}
SHORTCUTS = {
    "like elements are merged": {"MERGED_ELEMENTS": 2, "MERGED_SHARE": 1},
    "rows are kept once": {"QUOTIENT_CELLS": 0, "QUOTIENT_ROWS": 0, "KEYS_PER_ELEMENT": 1},
    "factors are sparse": {"QUOTIENT_CELLS": 0, "SPARSE_SHARE": 1},
    "subterms are named": {"COPIED_NODES": 0, "SHARED_TABLE_CELLS": 0},
    "tables come in batches": {"BATCH_CELLS": 3, "MATRIX_CELLS": 2},
    "conditions stay in counts": {"EXPANDED_COUNTS": 0},
    "matrices are sparse": {"MATRIX_CELLS": 6, "NARROW_MATRIX": 1},
    "components are giant": {"MATRIX_CELLS": 6, "NARROW_MATRIX": 0, "QUOTIENT_CELLS": 4},
    "sparse matrices overflow": {"MATRIX_CELLS": 6, "SPARSE_PAIRS": 12},
    "forks are regrouped": {"MATRIX_CELLS": 40},
    "inner sets are searched for": {"ENUMERATED_MEMBERS": 1, "UNROLLED_ROUNDS": 1},
    "tests are called size by size": {"LEVELWISE_ROWS_PER_MEMBER": 0, "LEVELWISE_HEAD_START": 99},
    "calls and gates take turns": {"LEVELWISE_ROWS_PER_MEMBER": 0, "LEVELWISE_HEAD_START": 0},
    "calls take over": {"LEVELWISE_ROWS_PER_MEMBER": 0, "LEVELWISE_WIRES": 0},
    "points are tried by distance": {"SETS_AT_ONCE": 2, "SORTED_CELLS": 0},
    "solvers compete": {**_NO_ENUMERATION, "HEAD_START": 0, "FIRST_CONFLICTS": 1},
    "turns are short": {**_NO_ENUMERATION, "TURN_WORK": 1e-4, "BDD_WORK": 2e-4, "RULES_AT_ONCE": 1},
    "sums are long": _SUMS,
    "constraints are lazy": {**_SUMS, "LAZY_ATOMS": 0, "FIRST_DIVE": 4, "CORE_COLUMNS": 1},
    "loops stay folded": _FOLDED,
    "gaps close from the end": {
        **_FOLDED,
        "BACKWARD_BIAS": 99,
        "WORK_BEFORE_DIVING": 0,
        "INHERITED_ROWS": 0,
    },
    "gaps close from the start": {**_FOLDED, "NEIGHBOURS_PER_BIT": 0},
    "folded and unrolled loops take turns": {**_FOLDED, "UNROLLING_WORK": 9, "TURN_WORK": 1e-4},
    "rows change by kinds": _ROWS,
    "kinds of row go to DPLL(T)": {
        **_ROWS,
        "CONFIGURATION_MEMBERS": 10**6,
        "CONFIGURATION_TURNS": 0,
    },
    "new rows are generated": {**_ROWS, "LISTED_ROWS": 0},
    "prices are coarse": {**_ROWS, "LISTED_ROWS": 1, "PRICING_PRECISION": 1},
    "numbers are long": {**_SUMS, "DIRECT_BINOMIAL": 0, "BOUND_BITS": 0, "TRANSITIONS_AT_ONCE": 2},
}
REWRITING = [name for name, settings in SHORTCUTS.items() if "REWRITTEN_CELLS" in settings]
SPARSE = ["matrices are sparse", "components are giant", "sparse matrices overflow"]
FOLDING = [name for name, settings in SHORTCUTS.items() if "UNROLLING_WORK" in settings]


@contextmanager
def forced(names):
    settings = {key: value for name in names for key, value in SHORTCUTS[name].items()}
    with ExitStack() as stack:
        for key, value in settings.items():
            stack.enter_context(patch.object(Problem if key.islower() else thresholds, key, value))
        yield
