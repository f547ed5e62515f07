"""Chooses the scene for an answer, and writes it as the content of a picture's file."""

from collections.abc import Callable

from relpy.algebra.terms import Term
from relpy.elections.reports.reporter import ElectionReporter
from relpy.errors import RelpyError
from relpy.report.extensions import PICTURE_KINDS
from relpy.report.pictures.dot import dot_text
from relpy.report.pictures.families import inclusion_scene
from relpy.report.pictures.layout import is_routed
from relpy.report.pictures.relations import first_set_scene, is_vector, relation_scene, unmarked
from relpy.report.pictures.scenes import Graph, NoGraph, Scene
from relpy.report.pictures.tex import tex_text
from relpy.text import series
from relpy.workspace.answers import Answer, Sets


def picture(
    term: Term,
    answer: Answer,
    extension: str,
    reporter: ElectionReporter,
    *,
    kind: str | None = None,
    mark: Term | None = None,
    warn: Callable[[str], None],
) -> bytes:
    """Draws an answer in the format that `extension` names.

    `kind` is one of `PICTURE_KINDS`, and `mark` holds the vertices or the pairs to mark.
    """
    if kind not in (None, *PICTURE_KINDS):
        raise RelpyError(f"The kind of a picture is {series(PICTURE_KINDS, 'or')}, not {kind!r}.")
    if isinstance(answer, Sets):
        scene = _sets_scene(term, answer, kind or "matrix", mark, reporter)
    elif kind == "inclusion":
        raise RelpyError(
            f"Only a family of sets can be ordered by inclusion, and this is {term.type}.",
            hint="An order has a Hasse diagram of the kind hasse or hasse-up.",
        )
    else:
        default = "graph" if extension == ".dot" and not is_vector(term.type) else "matrix"
        scene = relation_scene(term, kind or default, mark, reporter.environment)
    content = dot_text(scene).encode() if extension == ".dot" else _drawn(scene, extension, warn)
    for warning in scene.warnings:
        warn(warning)
    return content


def _sets_scene(
    term: Term, answer: Sets, kind: str, mark: Term | None, reporter: ElectionReporter
) -> Scene:
    """Draws a family. A Hasse diagram is its own, unless its first set has an order to go on."""
    environment = reporter.environment
    if kind == "inclusion":
        return inclusion_scene(term, answer, mark, environment)
    is_hasse = kind in ("hasse", "hasse-up")
    if answer.listed and kind != "matrix":
        try:
            return first_set_scene(term, answer, kind, mark, environment)
        except NoGraph:
            if not is_hasse:
                raise
    if is_hasse and answer.count != 0 and (answer.listed or not answer.rows):
        return inclusion_scene(term, answer, mark, environment)
    return unmarked(reporter.scene(answer), mark)


def _drawn(scene: Scene, extension: str, warn: Callable[[str], None]) -> bytes:
    """Draws a scene in a format for which relpy itself places the vertices."""
    if not all(is_routed(panel) for panel in scene.panels if isinstance(panel, Graph)):
        warn("So many edges are drawn straight, and some pass behind vertices. Try a matrix.")
    try:
        if extension == ".tex":
            return tex_text(scene, warn).encode()
        from relpy.report.pictures.drawing import drawn

        return drawn(scene, extension[1:], warn)
    except ImportError as error:
        missing = "pygraphviz" if "pygraphviz" in str(error) else "matplotlib"
        what = "A graph in a .tex file" if extension == ".tex" else f"A {extension} picture"
        raise RelpyError(
            f"{what} needs {missing}, which is not installed.",
            hint="Install relpy with its extra, as in pip install '.[plot]', or write a .dot file.",
        ) from None
