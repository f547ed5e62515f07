"""The commands and their options."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from math import inf, isfinite

COMMANDS = {
    "run": "run a program on ballots or relations",
    "eval": "evaluate one term",
    "check": "check the syntax, names and types of programs, without data",
    "ballots": "show how a ballot file is read",
}


def parse(words: list[str]) -> Namespace:
    # A term may start with a complement, which argparse would take for an option.
    words = [f" {word}" if re.match(r"-(?!h$|-[a-z]|-$|\d+$)", word) else word for word in words]
    arguments = _parser().parse_args(words)
    for name in "term", "target":
        if value := getattr(arguments, name, None):
            setattr(arguments, name, re.sub("^ -", "-", value))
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


def _programs(parser: ArgumentParser) -> None:
    parser.add_argument("programs", nargs="+", metavar="PROGRAM", help="they may call each other")


def _ballot_file(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--format", choices=("text", "json"), default="text")


def _term(parser: ArgumentParser) -> None:
    parser.add_argument("term", metavar="TERM")


def _inputs(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--input",
        action="append",
        default=[],
        metavar="[NAME=]FILE",
        help="ballots, which define P, N and A, or relations; may be repeated",
    )
    parser.add_argument(
        "--load", action="append", default=[], metavar="PROGRAM", help="further definitions"
    )
    parser.add_argument(
        "--labels",
        action="append",
        default=[],
        metavar="R=ROWS[,COLUMNS]",
        help="give the relation R the labels that a .label file names so",
    )
    targets = parser.add_mutually_exclusive_group()
    targets.add_argument("--target", metavar="NAME", help="the alternative that the point p marks")
    targets.add_argument("--all-targets", action="store_true", help="each alternative in turn")


def _ballots(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading ballots")
    group.add_argument(
        "--unranked",
        choices=("last", "ignore"),
        default="last",
        help="an unranked alternative is tied last (the default), or compared with none",
    )
    group.add_argument(
        "--ballot-format",
        choices=("preflib", "blt", "scot", "abif", "ranking", "grid"),
        help="by default told from the content; ranking has a column for each rank, "
        "grid one for each alternative",
    )
    group.add_argument("--scores", action="store_true", help="in a grid, the highest is best")
    group.add_argument(
        "--columns",
        type=lambda text: [part.strip() for part in text.split(",")],
        default=[],
        metavar="A,B,...",
        help="the columns of the ballot: headings, parts of headings, or numbers such as 3-8",
    )
    group.add_argument(
        "--header-rows", type=_at_least(0, int), metavar="N", help="the lines above the ballots"
    )
    group.add_argument(
        "--first-column", choices=("id", "count", "choice"), help="what it holds, without a header"
    )
    group.add_argument("--encoding", metavar="NAME", help="a code page, such as cp1251")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")


def _output(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--format", choices=("text", "json", "ascii"), help="default: text")
    group.add_argument("--output", metavar="FILE", help="write there; the ending picks the format")
    group.add_argument(
        "--limit",
        type=lambda text: inf if text == "all" else _at_least(0, int)(text),
        metavar="N|all",
        help="how many sets or pairs to list",
    )


def _evaluation(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("evaluation")
    group.add_argument(
        "--engine",
        choices=("auto", "bdd", "milp", "direct"),
        default="auto",
        help="bdd and milp pick the solver of compiled terms; direct compiles nothing",
    )
    group.add_argument(
        "--count-seconds",
        type=_at_least(0, float),
        metavar="S",
        help="the time for counting the sets of a result (default: 5; 0: do not count)",
    )
    group.add_argument("--seed", type=_at_least(0, int), metavar="N", help="for random functions")
    group.add_argument("--no-assert", action="store_true", help="skip ASSERT statements")


def _limits(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("limits")
    group.add_argument("--timeout", type=_at_least(0.001, float), metavar="S", help="in seconds")
    group.add_argument(
        "--max-memory",
        type=_at_least(1, float),
        metavar="MB",
        help="default: three quarters of the free memory",
    )


def _at_least(least: float, kind: type[int] | type[float]) -> Callable[[str], float]:
    def number(text: str) -> float:
        try:
            if isfinite(value := kind(text)) and value >= least:
                return value
        except (ValueError, OverflowError):
            pass
        noun = "a whole number" if kind is int else "a number"
        raise ArgumentTypeError(f"'{text.strip()}' is not {noun} of at least {least}")

    return number


_OPTIONS = (
    (_program, "run"),
    (_programs, "check"),
    (_ballot_file, "ballots"),
    (_term, "eval"),
    (_inputs, "run eval"),
    (_output, "run eval"),
    (_evaluation, "run eval"),
    (_limits, "run eval check ballots"),
    (_ballots, "run eval ballots"),
)
