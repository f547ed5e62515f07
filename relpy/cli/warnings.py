"""Warnings about options that have no effect, as far as the command line alone shows that."""

from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Iterator

from relpy.report.extensions import PICTURES, RELATIONS, extension_of, is_unknown

_REPEATABLE = "input", "table", "set", "load", "labels", "blank", "assume"
_OF_RESULTS = "format output ballots-after picture mark trace profile limit count-seconds confirm"
_OF_MODELS = {
    "voters": "impartial mallows urn blank",
    "alternatives": "impartial mallows urn blank",
    "seed": "impartial mallows urn x4c",
    "phi": "mallows",
    "alpha": "urn",
    "elements": "x4c",
    "instance": "x4c",
}


def no_effect(options: Namespace, names: Iterable[str], reason: str) -> Iterator[str]:
    """Yields a warning, with the reason, for each of these options that the user has given."""
    for name in names:
        if name in options.given:
            yield f"Warning: --{name} has no effect, as {reason}."


def of_words(options: Namespace) -> Iterator[str]:
    """Yields the warnings that follow from the command line alone, before any file is read."""
    yield from _repeated(options)
    if options.command == "explain":
        yield from no_effect(options, _OF_RESULTS.split(), "explain only prints its plan")
    elif options.command in ("run", "eval"):
        extension = "" if options.format else extension_of(options.output)
        if options.output and is_unknown(extension):
            yield f"Warning: relpy knows no format {extension}, so it writes its report as text."
        if extension not in PICTURES:
            yield from no_effect(options, ["picture", "mark"], "no picture is written")
        if extension in RELATIONS or options.format == "ascii":
            yield from no_effect(options, ["limit"], "a file of relations has every pair")
        elif options.format == "csv" and not options.ballots_after:
            yield from no_effect(options, ["limit"], "a table lists no sets")
    elif options.command == "generate":
        others = (
            name for name, models in _OF_MODELS.items() if options.model not in models.split()
        )
        yield from no_effect(options, others, f"the model is {options.model}")
        if options.model == "x4c" and options.instance:
            yield from no_effect(options, ["elements", "seed"], "the instance is given")
    elif options.command == "sweep" and options.scheduler:
        yield from no_effect(options, ["jobs"], "the cluster has its own workers")


def _repeated(options: Namespace) -> Iterator[str]:
    for name, times in Counter(options.given).items():
        if name in _REPEATABLE:
            values = Counter(getattr(options, name)).items()
            yield from (
                f"Warning: --{name} {v} is given more than once." for v, n in values if n > 1
            )
        elif times > 1:
            yield f"Warning: --{name} is given more than once; the last one counts."
