"""The workspace that the options of a command describe."""

from argparse import Namespace
from collections.abc import Iterator, Mapping
from dataclasses import fields

from relpy.cli.warnings import no_effect
from relpy.elections.ballots.election import Options
from relpy.elections.environment import ElectionEnvironment
from relpy.elections.rules import choose, unmoved_note, unused_choices
from relpy.errors import RelpyError
from relpy.frontend.files import load_input, named_path
from relpy.runtime.events import Channel, Remark
from relpy.syntax.parser import parse_term
from relpy.workspace.assignments import assign_all, parse_assignment
from relpy.workspace.dependencies import Dependencies
from relpy.workspace.environment import guarded
from relpy.workspace.labels import attach_labels
from relpy.workspace.programs import find_program, load_program, modules

_READING = ["unranked", *(field.name.replace("_", "-") for field in fields(Options))]


def prepare(options: Namespace, channel: Channel) -> ElectionEnvironment:
    """Builds the workspace that the options describe, and warns of those without effect."""
    environment = ElectionEnvironment(options.engine, options.seed, not options.no_assert)
    defined, bound = dict[str, set[str]](), dict[str, set[str]]()
    for program in [*options.load, *filter(None, [getattr(options, "program", None)])]:
        load_program(environment, file := find_program(program))
        brought = (definition for module in modules(file) for definition in module.definitions)
        new = {
            definition.name
            for definition in brought
            if environment.definitions[definition.name].place == definition.place
        }
        defined = {earlier: names - new for earlier, names in defined.items()}
        if new:
            defined[program] = new
    # The main election comes first: the others take their alternatives from it. Labels come last.
    inputs = sorted(map(named_path, options.input), key=lambda given: given[0] not in (None, "P"))
    inputs.sort(key=lambda given: given[1].lower().endswith(".label"))
    for name, path in inputs:
        relations = dict(environment.relations)
        load_input(environment, name, path, options, channel)
        if name:
            bound[f"{name}={path}"] = _changed(relations, environment.relations)
    if options.table:
        from relpy.frontend.tables import load_tables

        load_tables(environment, options.table, options.sheet, options.encoding, channel)
    finish(options, environment, with_assignments=not options.all_targets)
    if dependencies := dependencies_of(options, environment):
        for warning in (
            *unused_options(options, dependencies),
            *_unused_files(options, dependencies, defined, bound),
        ):
            channel.tell(Remark(warning))
    if note := unmoved_note(environment, options.move):
        channel.tell(Remark(note))
    if not environment.electorates:
        unused = [n for n in _READING if not (options.table and n in ("sheet", "encoding"))]
        for warning in no_effect(options, unused, "no ballots are read"):
            channel.tell(Remark(warning))
    return environment


def finish(
    options: Namespace, environment: ElectionEnvironment, with_assignments: bool = True
) -> None:
    """Applies the options that need loaded files: the labels, rule, goal, move, target and --set.

    With --all-targets, the caller applies --set for each target, as a term may use the point p.
    """
    for given in options.labels:
        name, _, label_sets = given.partition("=")
        attach_labels(environment, name, *label_sets.split(",", 1))
    choose(environment, options.rule, options.goal, options.move)
    if options.target is not None:
        environment.set_target(options.target)
    assign_all(environment, options.set if with_assignments else ())


def _changed(before: Mapping[str, object], after: Mapping[str, object]) -> set[str]:
    return {name for name, value in after.items() if before.get(name) is not value}


def dependencies_of(options: Namespace, environment: ElectionEnvironment) -> Dependencies | None:
    """Finds what the command's program and terms depend on.

    Gives None if that fails, since the run itself is then going to fail and say why.
    """
    dependencies = Dependencies(environment.definitions)
    terms = filter(None, (getattr(options, name, None) for name in ("term", "mark")))
    try:
        with guarded():
            if hasattr(options, "entry"):
                dependencies.add_entry(environment.entry(options.entry))
            for term in terms:
                dependencies.add(parse_term(term))
            for _, expression in map(parse_assignment, options.set):
                dependencies.add(expression)
    except RelpyError:
        return None
    return dependencies


def unused_options(options: Namespace, dependencies: Dependencies) -> Iterator[str]:
    """Yields a warning for each given option that the program makes no use of."""
    for role, reason in unused_choices(dependencies):
        yield from no_effect(options, [role, *["all-targets"] * (role == "target")], reason)
    for name in (text.partition("=")[0].strip() for text in options.set):
        if name not in dependencies.relations:
            yield f"Warning: --set {name} has no effect, as the program never reads it."
    if not dependencies.is_random:
        yield from no_effect(options, ["seed"], "the program calls no random function")
    if not dependencies.has_assertion:
        yield from no_effect(options, ["no-assert"], "the program has no ASSERT")


def _unused_files(
    options: Namespace,
    dependencies: Dependencies,
    defined: dict[str, set[str]],
    bound: dict[str, set[str]],
) -> Iterator[str]:
    for program in dict.fromkeys(options.load):
        if program in defined and dependencies.functions.isdisjoint(defined[program]):
            yield f"Warning: --load {program} has no effect, as nothing of it is called."
    for given, names in bound.items():
        if names and dependencies.relations.isdisjoint(names):
            yield f"Warning: --input {given} has no effect, as the program never reads it."
