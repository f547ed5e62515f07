"""Where the answers of a command go, and in which format."""

import os
from argparse import Namespace
from pathlib import Path

from relpy.algebra.terms import Term
from relpy.elections.effects import election_after, rewritten_election
from relpy.elections.environment import ElectionEnvironment
from relpy.elections.reports.reporter import ElectionReporter
from relpy.errors import Place, RelpyError
from relpy.formats import files
from relpy.frontend.export import claim_content, relations_text
from relpy.frontend.files import named_path
from relpy.report.confirmation import confirmation_blocks
from relpy.report.extensions import CLAIM, JSON, PICTURES, RELATIONS, check_extension, extension_of
from relpy.report.rows import COLUMNS, csv_lines
from relpy.report.text import as_text
from relpy.runtime.events import Channel, Fallback, Print, Remark, Save
from relpy.runtime.terminal import room
from relpy.syntax.parser import parse_term
from relpy.workspace.answers import Answer, Sets

_TABLE = "table"
"""Marks --format csv, a table of answers. The extension .csv already stands for a relation."""
_EXTENSIONS = {"text": ".txt", "json": ".json", "csv": _TABLE, "ascii": ".ascii"}


class Output:
    """Collects a command's answers, and prints or saves them in the format that was asked for."""

    def __init__(
        self, options: Namespace, environment: ElectionEnvironment, channel: Channel
    ) -> None:
        self._options = options
        self._environment = environment
        self._channel = channel
        self._reporter = ElectionReporter(environment, room())
        extension = extension_of(options.output)
        self._extension = _EXTENSIONS[options.format] if options.format else extension
        self.needs_claims = extension == CLAIM
        self._path = None if self.needs_claims or self._extension in PICTURES else options.output
        """Where the answers go, if not to standard output."""
        self._files = 0
        self._terms: dict[str, Term] = {}
        self._held: list[Answer] = []
        self._refusal: RelpyError | None = None
        """An error in making a further file. It is raised only after the answer is given out."""

    @property
    def needs_answers(self) -> bool:
        """Tells whether answers are needed. A file of relations takes only the terms."""
        return self._extension not in RELATIONS

    @property
    def needs_terms(self) -> bool:
        """Tells whether terms are needed, as for a claim, a picture or a file of relations."""
        return self.needs_claims or self._extension in (*RELATIONS, *PICTURES)

    def add(self, term: Term, answer: Answer | None) -> None:
        """Takes the result for one target. Its text may be held back until `close`."""
        if answer is None or not self.needs_answers:
            if answer and answer.confirmation:
                self._channel.tell(Remark(as_text(confirmation_blocks([answer]), room())))
            number = f"_{len(self._terms) + 1}" if self._options.all_targets else ""
            self._terms[f"Result{number}"] = term
            return
        is_worded = self._extension not in (*JSON, _TABLE) and not self._options.all_targets
        if isinstance(answer, Sets) and is_worded:  # The saved ballots are to follow the report.
            answer = self._reporter.summarised(answer)
        if self._extension in PICTURES:
            self._draw(term, answer)
        if self._options.ballots_after:
            self._write_ballots(answer)
        if self._extension in JSON and not self._path:
            self._channel.tell(Print(self._reporter.json_line(answer)))
            return
        self._held.append(answer)
        if self._options.all_targets:
            self._channel.tell(Fallback(self._text(self._held)))

    def add_claim(self, term: Term, answer: Answer) -> None:
        """Writes the file for another solver. The answer is printed too."""
        path = self._next_path()
        try:
            self._channel.tell(Save(path, claim_content(self._environment, term, answer)))
        except RelpyError as error:
            self._refusal = error.at(Place(path))

    def _next_path(self) -> str:
        """Gives the path of the next file. With --all-targets, the files are numbered."""
        path, self._files = Path(self._options.output), self._files + 1
        numbered = path.with_stem(f"{path.stem}-{self._files}")
        return str(numbered if self._options.all_targets else path)

    def provisional(self, answer: Answer) -> None:
        """Sets the answer that is printed, after the finished ones, if the work is stopped."""
        self._channel.tell(Fallback(self._text([*self._held, answer])))

    def close(self) -> None:
        """Prints or saves all that was held back, and then raises any deferred error."""
        if self._terms:
            text = relations_text(
                self._terms,
                self._extension,
                self._environment,
                count_seconds=self._options.count_seconds,
                warn=lambda text: self._channel.tell(Remark(text)),
            ).removesuffix("\n")
        else:
            text = self._text(self._held) if self._held else ""
        if self._path:
            self._channel.tell(Save(self._path, f"{text}\n".encode(), is_answer=True))
        elif text:
            self._channel.tell(Print(text))
        if self._refusal:
            raise self._refusal

    def _draw(self, term: Term, answer: Answer) -> None:
        """Saves the picture of an answer. The answer is printed as well."""
        from relpy.frontend.pictures import picture

        options, environment = self._options, self._environment
        mark = environment.term(parse_term(options.mark, "<mark>")) if options.mark else None
        content = picture(
            term,
            answer,
            self._extension,
            self._reporter,
            kind=options.picture,
            mark=mark,
            warn=lambda text: self._channel.tell(Remark(text)),
        )
        self._channel.tell(Save(self._next_path(), content))

    def _write_ballots(self, answer: Answer) -> None:
        from relpy.elections.ballots.writing import ballots_file

        path = self._options.ballots_after
        try:
            if isinstance(answer, Sets) and answer.rows and answer.rows.rewriting:
                after = rewritten_election(self._environment, answer.rows)
            elif isinstance(answer, Sets) and answer.listed:
                after = election_after(self._environment, answer, answer.listed[0])
            else:
                raise RelpyError("No ballots are written, as the result lists no set.")
            self._channel.tell(Save(path, ballots_file(after, path, extension_of(path))))
        except RelpyError as error:
            self._refusal = error

    def _text(self, answers: list[Answer]) -> str:
        if self._extension in JSON:
            return "\n".join(map(self._reporter.json_line, answers))
        if self._extension == _TABLE:
            columns = [*COLUMNS, *["confirmed"] * self._options.confirm]
            rows = (map(self._reporter.row(answer).get, columns) for answer in answers)
            return csv_lines([columns, *rows]).removesuffix("\n")
        full = self._options.limit is not None
        if self._options.all_targets:
            return self._reporter.text_by_target(answers, full)
        return self._reporter.text(answers[0], full)


def check_destination(options: Namespace) -> None:
    """Refuses a bad --output or --ballots-after before any work is done."""
    check_extension(options.output, "a result", (".txt", *JSON, *RELATIONS, *PICTURES, CLAIM))
    check_written(options.output, options)
    if after := options.ballots_after:
        if extension_of(after) not in (".toi", ".csv", ".blt"):
            raise RelpyError("--ballots-after writes .toi, .csv or .blt.", Place(after))
        extension = _EXTENSIONS[options.format] if options.format else extension_of(options.output)
        if options.all_targets or extension in RELATIONS:
            raise RelpyError(
                "--ballots-after needs one answer: one target, as text, JSON or a table."
            )
        if options.output and os.path.realpath(after) == os.path.realpath(options.output):
            raise RelpyError("--output and --ballots-after name the same file.")
        check_written(after, options, "--ballots-after")


def check_written(written: str | None, options: Namespace, option: str = "--output") -> None:
    """Refuses a file that cannot be written, or that the command reads."""
    if written:
        files.check_writable(written)
    if not (written and os.path.isfile(written)):
        return
    given = [getattr(options, name, "") for name in ("program", "file")]
    given += [*options.load, *getattr(options, "input", ())]
    paths = [named_path(text)[1] for text in given]
    if tables := getattr(options, "table", ()):
        from relpy.formats.tables.shapes import split_shape
        from relpy.frontend.tables import path_and_sheet

        paths += [path_and_sheet(split_shape(text)[1])[0] for text in tables]
    for path in paths:
        if os.path.exists(path) and os.path.samefile(path, written):
            raise RelpyError(f"{option} would overwrite {path}, which this command reads.")
