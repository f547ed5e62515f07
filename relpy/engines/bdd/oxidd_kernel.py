"""The kernel on OxiDD, which ships for the desktops that dd's CUDD does not."""

from collections.abc import Collection, Mapping
from typing import Any

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import BooleanOperator

from relpy.engines.bdd.kernel import BOTTOM, Kernel, Node

_NODES = 1 << 27  # Address space only: a page counts once it is used.
_CACHE_ENTRIES = 1 << 20


class OxiddKernel(Kernel):
    name = "oxidd"

    def __init__(self) -> None:
        super().__init__()
        self._manager = BCDDManager(_NODES, _CACHE_ENTRIES, 1)  # Two threads were slower.
        self.true, self.false = self._manager.true(), self._manager.false()

    def _declare(self, level: int) -> Node:
        self._manager.add_vars(1)
        return self._manager.var(level)

    def ite(self, condition: Any, then: Node, otherwise: Node) -> Any:
        return condition.ite(then, otherwise)

    def split(self, node: Any) -> tuple[int, Node, Node]:
        cofactors = node.cofactors()
        if cofactors is None:
            return BOTTOM, node, node
        return node.node_level(), cofactors[1], cofactors[0]

    def and_exists(self, left: Any, right: Node, levels: Collection[int]) -> Any:
        cube = self.all_of(map(self.variable, sorted(levels, reverse=True)))
        return left.apply_exists(BooleanOperator.AND, right, cube)

    def rename(self, node: Any, levels: Mapping[int, int]) -> Any:
        self.variable(max(levels, default=0))
        pairs: list[Any] = [(old, self.variable(new)) for old, new in levels.items()]
        return node.substitute(BCDDFunction.make_substitution(pairs)) if pairs else node

    def size(self, node: Any) -> Any:
        return node.node_count()
