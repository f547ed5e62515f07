"""Builds the nodes of type annotations, such as `supplier x part <-> project`."""

from typing import Any

from lark import Token, v_args
from lark.visitors import Transformer_NonRecursive

from relpy.errors import LimitError, Place, RelpyError
from relpy.syntax.nodes import (
    Annotation,
    CarrierExpression,
    CarrierName,
    CarrierOperation,
    CarrierSize,
    DomainType,
    RelationType,
)
from relpy.syntax.source import Source, unquoted
from relpy.text import carrier_name

HOW_TO_WRITE = "A type is written like student <-> course, a x b <-> 1 or 2^(a + b) <-> 3."
_MAX_DEPTH = 50
_MAX_DIGITS = 1_000

_Part = CarrierExpression | RelationType


@v_args(inline=True)
class TypeBuilder(Transformer_NonRecursive[Token, Any]):
    """Has a method for each rule of the grammar that belongs to an annotation."""

    _source: Source

    def _place(self, token: Token) -> Place:
        return self._source.place(token.start_pos or 0, len(token))

    def annotation(self, written: _Part) -> Annotation:
        """Gives the type after a colon. A product or a sum by itself is the type of a domain."""
        if isinstance(written, CarrierOperation) and written.sign != "^":
            return DomainType(written, written.place)
        if isinstance(written, CarrierName) and written.name == "number":
            one = CarrierSize(1, written.place)
            written = RelationType(one, one, written.place, is_weighted=True)
        if not isinstance(written, RelationType):
            shown = written.name if isinstance(written, CarrierName) else "X"
            hint = f"A vector, such as a set or a point, has a type like {shown} <-> 1."
            raise RelpyError("A type needs two carriers, with <-> between.", written.place, hint)
        if written.is_weighted:
            message = "relpy has no weights or numbers yet, so a type cannot have <#> or be number."
            raise RelpyError(message, written.place, "The type of a relation is written X <-> Y.")
        return written

    def relation_type(self, source: _Part, arrow: Token, target: _Part) -> RelationType:
        """Gives `source <-> target` or `source <#> target`."""
        return RelationType(_carrier(source), _carrier(target), self._place(arrow), arrow == "<#>")

    def carrier_sum(self, left: _Part, sign: Token, right: _Part) -> CarrierOperation:
        """Gives `left + right`."""
        return self._operation(sign, left, right)

    def carrier_product(self, left: _Part, sign: Token, right: _Part) -> CarrierOperation:
        """Gives `left x right`. To the grammar the sign is any name, so that x is not reserved."""
        if sign != "x":
            raise stray_word(sign, self._place(sign))
        return self._operation(sign, left, right)

    def carrier_power(self, base: Token, sign: Token, members: _Part) -> CarrierOperation:
        """Gives `2^members`."""
        if base != "2":
            message = "The only power of a carrier X is its powerset, 2^X."
            raise RelpyError(message, self._place(base))
        return self._operation(sign, members)

    def carrier_name(self, name: Token) -> CarrierName:
        """Gives a carrier's name, which may stand in double quotes."""
        if name in ('""', "$"):
            raise RelpyError(f"{name} cannot name a carrier.", self._place(name), HOW_TO_WRITE)
        return CarrierName(carrier_name(unquoted(name)), self._place(name))

    def carrier_size(self, numeral: Token) -> CarrierSize:
        """Gives an unnamed carrier of that many elements."""
        if len(numeral) > _MAX_DIGITS:
            raise LimitError(f"A size has at most {_MAX_DIGITS:,} digits.", self._place(numeral))
        if not int(numeral):
            raise RelpyError("A carrier has at least one element.", self._place(numeral))
        return CarrierSize(int(numeral), self._place(numeral))

    def _operation(self, sign: Token, *operands: _Part) -> CarrierOperation:
        depth = 1 + max(getattr(operand, "depth", 0) for operand in operands)
        if depth > _MAX_DEPTH:
            message = f"This type is nested more than {_MAX_DEPTH} levels deep."
            raise LimitError(message, self._place(sign))
        return CarrierOperation(str(sign), tuple(map(_carrier, operands)), self._place(sign), depth)


def stray_word(word: str, place: Place) -> RelpyError:
    """Gives the error for a name that directly follows a carrier, and is not the x of a product."""
    return RelpyError(
        f"The type cannot go on with '{word}'.",
        place,
        "Is a ',' or '=' missing? A product is written a x b, "
        "and a name with spaces stands in double quotes.",
    )


def _carrier(part: _Part) -> CarrierExpression:
    if isinstance(part, RelationType):
        hint = "The relations between a and b are the sets of pairs, 2^(a x b)."
        raise RelpyError("A carrier is needed here, but this is a whole type.", part.place, hint)
    return part
