"""Builds the errors of a faulty program, so that the machine and the checker word them alike."""

from collections.abc import Collection

from relpy.algebra.functions import Function, check_arity
from relpy.errors import Place, RelpyError, suggestion
from relpy.resources import shipped_library
from relpy.syntax.nodes import Assignment, Call, Definition, Expression, Name
from relpy.types.carriers import Domain

# These are hints for names that other languages use. The keys are lower case, without underscores.
_SPELLINGS = {
    "transitiveclosure transclosure closure tc plus": "The transitive closure is trans(R).",
    "reflexiveclosure": "The reflexive closure is refl(R).",
    "reflexivetransitiveclosure rtc star": "The reflexive, transitive closure is refl(trans(R)).",
    "symmetricclosure": "The symmetric closure is R | R^.",
    "converse transpose inverse inv": "The converse is written R^.",
    "complement not": "The complement is written -R.",
    "compose composition": "Composition is written R * S.",
    "union or": "The union is written R | S.",
    "intersection intersect and": "The intersection is written R & S.",
    "subset issubset subseteq": "Inclusion is tested by incl(R, S).",
}


def unknown_relation(
    name: Name, relations: Collection[str], functions: Collection[str], is_label: bool = False
) -> RelpyError:
    """Gives the error for an undefined relation, with a hint drawn from the names in scope."""
    word = name.name
    if word in functions:
        hint = f"{word} is a function: give it arguments, as in {word}(...)."
    elif word == "$":
        hint = "$ is the last result, and there is none yet."
    elif "-" in word and word.partition("-")[0] in relations:
        hint = "A hyphen is part of a name. The difference of relations is written R & -S."
    elif is_label:
        hint = f'The element {word} is written "{word}". A shell needs single quotes around that.'
        hint = f"{suggestion(word, relations)} {hint}".strip()
    else:
        hint = suggestion(word, relations)
    return RelpyError(f"There is no relation named {word}.", name.place, hint)


class UnknownFunctionError(RelpyError):
    """A program calls a function that is not defined."""

    name: str


def unknown_function(
    name: str, functions: Collection[str], relations: Collection[str]
) -> RelpyError:
    """Gives the error for an undefined function, with a hint at what may have been meant."""
    if name in relations:
        hint = f"{name} is a relation. Composition is written {name} * (...)."
    elif library := shipped_library(name):
        hint = (
            f"{library} defines it. Write {{@use {library}}} in the program or at the prompt, "
            f"or give --load {library}."
        )
    else:
        plain = name.casefold().replace("_", "").replace("-", "")
        spelt = (hint for words, hint in _SPELLINGS.items() if plain in words.split())
        hint = next(spelt, "") or suggestion(name, functions)
    error = UnknownFunctionError(f"There is no function named {name}.", hint=hint)
    error.name = name
    return error


def unset(name: Name) -> RelpyError:
    """Gives the error for a variable that is read before it is assigned."""
    return RelpyError(f"The variable {name.name} is read before it is set.", name.place)


def not_assignable(statement: Assignment, definition: Definition) -> RelpyError:
    """Gives the error for an assignment to a name that is not a declared variable."""
    name = statement.name
    if name in definition.parameters:
        message, hint = f"The parameter {name} cannot be assigned.", ""
    else:
        message = f"{name} cannot be assigned, as it is not a declared variable."
        hint = suggestion(name, definition.variables)
    return RelpyError(
        message, statement.place, hint or "Only the variables that DECL declares can be assigned."
    )


def not_a_condition(given: str, place: Place) -> RelpyError:
    """Gives the error for a condition whose sort, described by `given`, is not 1 <-> 1."""
    return RelpyError(
        f"A condition needs the type 1 <-> 1, but this is {given}.",
        place,
        "To ask whether R has a pair, write -empty(R).",
    )


def not_a_relation(domain: Domain, place: Place | None) -> RelpyError:
    """Gives the error for a domain that stands where a relation is needed."""
    return RelpyError(
        f"A relation is needed here, but this is the domain {domain}.",
        place,
        "Use the projections p-1(D) and p-2(D) of a product, "
        "or the injections i-1(D) and i-2(D) of a sum.",
    )


def redefined(definition: Definition) -> RelpyError:
    """Gives the error for a definition that has the name of a base function."""
    return RelpyError(
        f"The base function {definition.name} cannot be redefined.",
        definition.place,
        "Choose another name.",
    )


def lifted_arguments(function: Function, call: Call) -> tuple[list[Name], Expression]:
    """Splits the arguments of a higher-order call into the function names and the last argument.

    Raises RelpyError if their number is wrong, or if one of the leading arguments is not a name.
    """
    check_arity(function.title, len(function.lifts) + 1, len(call.arguments))
    *named, other = call.arguments
    for name in named:
        if not isinstance(name, Name):
            what = "the names of two functions" if named[1:] else "the name of a function"
            calls = "calls them" if named[1:] else "calls it"
            message = f"{function.title} takes {what} first, and {calls} for each set."
            raise RelpyError(message, name.place, f"Declare one, and write {function.usage}.")
    return [name for name in named if isinstance(name, Name)], other


def check_liftable(
    function: Function, needed: int, callee: Definition | Function, name: Name
) -> None:
    """Raises RelpyError unless `callee`, an argument of `function`, has `needed` parameters."""
    taken = (
        len(callee.signature.parameters) + len(callee.lifts)
        if isinstance(callee, Function)
        else len(callee.parameters)
    )
    if taken != needed:
        number, header = (
            ("one parameter", "test(S)") if needed == 1 else ("two parameters", "move(old, new)")
        )
        message = f"{function.title} needs a function of {number}, but {name.name} has {taken}."
        call = f"{name.name}{header[4:-1]}, ...)"
        raise RelpyError(
            message,
            name.place,
            f"A local function can supply the other arguments: DECL {header} = {call}",
        )
