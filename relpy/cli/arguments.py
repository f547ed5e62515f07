"""The commands and their options."""

import os
import re
from argparse import ArgumentParser, Namespace
from itertools import takewhile
from math import inf

from relpy.errors import suggestion
from relpy.frontend.options import at_least, ballot_reading
from relpy.report.extensions import PICTURE_KINDS

COMMANDS = {
    "run": "run a program on ballots or relations",
    "audit": "count an election, and find its margin of victory and its paradoxes",
    "sweep": "run a program on many files, and write a row for each file and target",
    "eval": "evaluate one term",
    "refute": "find the smallest counter-example to a claim about relations",
    "explain": "print what a program means point-wise, and the plan for evaluating it",
    "check": "check the syntax, names and types of programs, without data",
    "ballots": "show how a ballot file is read",
    "programs": "list the shipped programs, or print one",
    "generate": "write a made-up ballot file",
    "repl": "work interactively, or on a script from standard input (the default)",
}


def parse(words: list[str]) -> Namespace:
    """Parses a command line. The result's `given` lists the options that were typed."""
    # A term may start with a complement, which argparse would take for an option.
    words = [f" {word}" if re.match(r"-(?!h$|-[a-z]|-$|\d+$)", word) else word for word in words]
    parser = _parser()
    if words[:1] == ["help"] and not os.path.exists("help"):
        words = [*(word for word in words[1:2] if word in COMMANDS), "--help"]
    if not words or words[0] not in (*COMMANDS, "-h", "--help", "--version"):
        if words and words[0].isalpha() and not os.path.exists(words[0]):
            parser.error(
                f"'{words[0]}' is no command and no file. {suggestion(words[0], COMMANDS)}"
            )
        words = ["repl", *words]
    arguments, extra = parser.parse_known_args(words)
    if extra:
        is_file = os.path.isfile(extra[0]) and hasattr(arguments, "input")
        parser.error(
            f"unrecognized arguments: {' '.join(extra)}" + "; a file goes after --input" * is_file
        )
    for name in "term", "target", "mark":
        if value := getattr(arguments, name, None):
            setattr(arguments, name, re.sub("^ -", "-", value))
    if premises := getattr(arguments, "assume", None):
        arguments.assume = [re.sub("^ -", "-", premise) for premise in premises]
    options = (re.match("--([a-z-]+)(=|$)", word) for word in takewhile("--".__ne__, words))
    arguments.given = [found[1] for found in options if found]
    return arguments


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="relpy",
        description="A typed interpreter for the relation algebra of RelView.",
        epilog="Try: relpy run control_uncovered.prog --input votes.csv --target e",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="show the version and BDD kernel")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND")
    commands = {
        name: subparsers.add_parser(name, help=text, description=text, allow_abbrev=False)
        for name, text in COMMANDS.items()
    }
    for add, names in _OPTIONS:
        for name in names.split():
            add(commands[name])
    return parser


def _program(parser: ArgumentParser) -> None:
    parser.add_argument("program", metavar="PROGRAM", help="a path, or a shipped program")
    parser.add_argument(
        "--entry", default="main", metavar="NAME", help="the definition to call (default: main)"
    )


def _sweep(parser: ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="files and folders")
    parser.add_argument("--output", required=True, metavar="FILE", help=".csv or .jsonl")
    parser.add_argument("--jobs", type=at_least(1, int), metavar="N", help="default: every core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")


def _programs(parser: ArgumentParser) -> None:
    parser.add_argument("programs", nargs="+", metavar="PROGRAM", help="they may call each other")


def _ballot_file(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument(
        "--format",
        choices=("text", "json", "csv"),
        default="text",
        help="csv: a row for each alternative, with its first places and its margins",
    )


def _audit(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the ballots")
    parser.add_argument("--rule", default="irv", metavar="NAME", help="default: irv")
    parser.add_argument("--format", choices=("text", "json"), default="text")
    parser.add_argument("--output", metavar="PAGE.html", help="write the report as a page too")
    _limits(parser, "seconds for each question (default: 60)")


def _load(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--load", action="append", default=[], metavar="PROGRAM", help="further definitions"
    )


def _files(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help="programs, ballots or relations")


def _shipped(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="PROGRAM", help="such as voting.prog")


def _model(parser: ArgumentParser) -> None:
    parser.add_argument("model", choices=("impartial", "mallows", "urn", "blank", "x4c"))
    for option, least, default, text in (
        ("--voters", 1, 100, ""),
        ("--alternatives", 1, 5, ""),
        ("--phi", 0, 0.5, "mallows: from 0, where all agree, to 1, impartial culture; "),
        ("--alpha", 0, 0.1, "urn: how much a drawn order raises its odds; "),
        ("--elements", 1, 16, "x4c: the size of a random instance; "),
    ):
        kind = at_least(least, float if isinstance(default, float) else int)
        parser.add_argument(option, type=kind, default=default, help=f"{text}default: {default}")
    parser.add_argument("--instance", metavar="FILE", help="x4c: a relation sets <-> elements")
    parser.add_argument("--seed", type=at_least(0, int), metavar="N", help="default: a random one")
    parser.add_argument("--output", metavar="FILE", help="PrefLib, or CSV if it ends in .csv")


def _term(parser: ArgumentParser) -> None:
    parser.add_argument("term", metavar="TERM")


def _claim(parser: ArgumentParser) -> None:
    parser.add_argument("term", metavar="CLAIM", help="its unbound names are unknown relations")
    parser.add_argument("--assume", action="append", default=[], metavar="TERM", help="a premise")
    parser.add_argument(
        "--max-size",
        type=at_least(1, int),
        default=4,
        metavar="N",
        help="of each carrier (default: 4)",
    )
    parser.add_argument("--format", choices=("text", "json"), default="text")


def _inputs(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--input",
        action="append",
        default=[],
        metavar="[NAME=]FILE",
        help="ballots, which define P, N and A, or relations; may be repeated",
    )
    parser.add_argument(
        "--table",
        action="append",
        default=[],
        metavar="SHAPE=FILE",
        help="a table with a header, as in Takes=takes.csv or 'Road(from: town, to: town)=r.csv'; "
        "may be repeated",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=TERM",
        help="bind a name, after all files are read; may be repeated",
    )
    parser.add_argument("--rule", metavar="NAME", help="the function that calls of rule mean")
    parser.add_argument("--goal", metavar="NAME", help="the same for goal (default: wins)")
    parser.add_argument("--move", metavar="NAME", help="the same for move (default: replace)")
    targets = parser.add_mutually_exclusive_group()
    targets.add_argument("--target", metavar="NAME", help="the element that the point p marks")
    targets.add_argument("--all-targets", action="store_true", help="each alternative in turn")


def _labels(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--labels",
        action="append",
        default=[],
        metavar="R=ROWS[,COLUMNS]",
        help="give the relation R the labels that a .label file names so",
    )


def _output(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--format", choices=("text", "json", "csv", "ascii"), help="default: text")
    group.add_argument(
        "--output", metavar="FILE", help="write there; the extension picks the format"
    )
    group.add_argument(
        "--ballots-after", metavar="FILE", help="the changed election, as .toi, .csv or .blt"
    )
    group.add_argument(
        "--picture",
        choices=PICTURE_KINDS,
        help="for .svg, .png, .pdf, .dot and .tex",
    )
    group.add_argument("--mark", metavar="TERM", help="the vertices or pairs to mark in a picture")
    group.add_argument("--trace", action="store_true", help="print each assignment")
    group.add_argument("--profile", action="store_true", help="print time and nodes by line")
    group.add_argument(
        "--limit",
        type=lambda text: inf if text == "all" else at_least(0, int)(text),
        metavar="N|all",
        help="how many sets or pairs to list",
    )


def _evaluation(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("evaluation")
    group.add_argument(
        "--engine",
        choices=("auto", "bdd", "milp", "asp", "direct"),
        default="auto",
        help="bdd, milp and asp pick the solver of compiled terms; direct compiles nothing",
    )
    group.add_argument(
        "--count-seconds",
        type=at_least(0, float),
        metavar="S",
        help="the time for counting the sets of a result (default: 5; 0: do not count)",
    )
    group.add_argument("--seed", type=at_least(0, int), metavar="N", help="for random functions")
    group.add_argument("--no-assert", action="store_true", help="skip ASSERT statements")


def _confirmation(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--confirm",
        action="store_true",
        help="let a second method prove again that nothing is better, or that there is nothing",
    )


def _limits(parser: ArgumentParser, scope: str = "in seconds") -> None:
    group = parser.add_argument_group("limits")
    group.add_argument("--timeout", type=at_least(0.001, float), metavar="S", help=scope)
    group.add_argument(
        "--max-memory",
        type=at_least(1, float),
        metavar="MB",
        help="default: three quarters of the free memory",
    )


_OPTIONS = (
    (_program, "run explain sweep"),
    (_sweep, "sweep"),
    (_programs, "check"),
    (_ballot_file, "ballots"),
    (_audit, "audit"),
    (_shipped, "programs"),
    (_model, "generate"),
    (_term, "eval"),
    (_claim, "refute"),
    (_files, "repl"),
    (_inputs, "run eval explain repl sweep"),
    (_load, "run eval explain repl sweep refute audit"),
    (_labels, "run eval explain repl"),
    (_output, "run eval explain"),
    (_confirmation, "run eval explain audit refute"),
    (_evaluation, "run eval explain repl sweep"),
    (_limits, "run eval explain repl check ballots generate sweep refute"),
    (ballot_reading, "run eval explain repl ballots sweep audit"),
)
