"""What `check` finds by annotations, and that it accepts what runs."""

import random
import re

import pytest

from relpy import RelpyError, Workspace
from relpy.resources import shipped_programs
from relpy.syntax.parser import parse_module
from relpy.syntax.recovery import recover
from relpy.types.carriers import UNIT, Power, Product, Sum
from tests.support.checking import checked
from tests.support.named import bind, carrier
from tests.support.seeds import seeds

HEAD = "f(R : a <-> b, v : a <-> 1, c : 1 <-> 1) : a <-> 1\n"


@pytest.mark.parametrize(
    "source",
    [
        "= dom(\nR^)\n& v. {!}",
        "= dom(R^). {!}",
        "DECL x BEG x = v; WHILE c DO\n x = x | R * x {!}\n OD RETURN x END.",
        "DECL x BEG x = v; WHILE c DO IF c THEN\n x = x | R^ * x {!}\n FI OD RETURN x END.",
        "DECL x BEG x = v; WHILE c DO WHILE c DO\n x = x & R^ * x {!}\n OD OD RETURN x END.",
        "DECL x BEG x = v; WHILE c DO\n x = R^ * x {!}\n OD RETURN v END.",
        "DECL x BEG x = v; WHILE c DO x = dom(R^) OD\n RETURN x {!}\n END.",
        "DECL x BEG IF c THEN x = R ELSE x = R^ FI\n RETURN dom(x) {!}\n END.",
        "DECL x BEG x = R; IF c THEN x = R^ FI;\n x = x & R {!}\n RETURN v END.",
        "DECL x BEG\n IF v THEN x = v FI {!}\n RETURN v END.",
        "DECL g(w : b <-> 1) = R * w BEG\n RETURN g(v) {!}\n END.",
        "DECL\n g(w) : a <-> 1 = R^ * w {!}\n BEG RETURN g(v) END.",
        "DECL\n g(S : p <-> q) = S * S {!}\n BEG RETURN g(R * R^) * v END.",
        "DECL\n unused(w : a <-> 1) = R * w {!}\n BEG RETURN v END.",
        "= f(R^, v, c). {!}",
        "= dom(rel(vec(R) & vec(R^))). {!}",
        "= dom(rel(vec(R))^). {!}",
        "= dom(firstRelation(relations(unival, R^))). {!}",
        '= v & b."x". {!}',
        "= dom(hasse(R)). {!}",
        "= dom(v + v). {!}",
        "= minsets(v). {!}",
        "= g(R, v). {!}\ng(S : p <-> q, w : q <-> 1) = S * w.",
        "= g(R). {!}\ng(S) = dom(S * S).",
        "= g(R). {!}\ng(S : p <-> q) : q <-> 1 = dom(S^).",
        "= g(R). {!}\ng(D : p x q) = dom(p-1(D)).",
    ],
)
def test_a_slip_is_reported_once_and_on_its_own_line(write, source):
    text = HEAD + source
    status, _, errors, _ = checked(write("t.prog", text))
    line = text[: text.index("{!}")].count("\n") + 1
    assert (status, [error.place.line for error in errors]) == (1, [line]), errors
    assert re.search(r"\b[abp] <->|<-> [ab]\b", errors[0].message)


@pytest.mark.parametrize(("head", "status"), [("R : a <-> b", 1), ("R", 0)])
@pytest.mark.parametrize(
    "question", ["most(m, relations(unival, R))", "fewest(m, subsets(empty, vec(R)))"]
)
def test_a_vector_that_is_taken_for_its_relation_gets_a_hint(write, head, status, question):
    source = f"f({head}) DECL m(S) = R & S BEG RETURN {question} END."
    found, _, errors, warnings = checked(write("t.prog", source))
    assert found == status and ["rel(S)" in fault.hint for fault in errors + warnings] == [True]
    assert checked(write("t.prog", source.replace("& S", "& rel(S)")))[2:] == ([], [])


def test_a_measure_that_is_well_typed_by_accident_gets_a_warning(write, cli):
    source = "main(R) DECL m(S) = dom(S^) BEG RETURN fewest(m, relations(total, R)) END."
    status, _, _, (warning,) = checked(program := write("t.prog", source))
    assert status == 0 and "rel(S)" in warning.hint
    done = cli("run", program, "--input", write("r.ascii", "R (2, 2)\n1 : 1, 2\n2 : 1\n"))
    assert done.returncode == 0 and "t.prog:1:21: This dom" in done.stderr


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("f(R : a <#> b) = R.", "no weights or numbers yet"),
        ("f(R) : number = R.", "no weights or numbers yet"),
        ("f(R : student) = R.", "student <-> 1"),
        ("f(R : a -> b) = R.", "A type is written like"),
        ("f(R : a->b) = R.", "A type is written like"),
        ("f(R : a × b <-> 1) = R.", "A type is written like"),
        ("f(R : a * b <-> 1) = R.", "Expected '<->', ',' or ')' before '*'."),
        ("f(R : first name <-> 1) = R.", "double quotes"),
        ("f(R : a <-> ) = R.", "A carrier is missing before ')'."),
        ("f(R : a <-> b <-> c) = R.", "before '<->'"),
        ("f(R : 3^a <-> 1) = R.", "powerset"),
        ("f(R : 0 <-> 1) = R.", "at least one element"),
        ("f(R : 2^(a <-> b) <-> 1) = R.", "2^(a x b)"),
        (f"f(R : {'2^' * 60}a <-> 1) = R.", "nested"),
        ("f(R) DECL x : a <-> b BEG RETURN R END.", "a variable has none"),
        ("f(R) := R.", "An assignment is written"),
        ("{@result so what now} f(R) = R.", "needs a verb"),
    ],
)
def test_a_faulty_annotation_or_directive(write, source, words):
    status, _, (error,), _ = checked(write("t.prog", source))
    assert status == 1 and words in f"{error.message} {error.hint}"


def test_every_syntax_error_is_reported_without_cascades(write):
    source = """{@private one}
one(R) = R &.
two(R) = one(R)
three(R)
  DECL x,
       g(y) = y
  BEG WHILE R DO x = R RETURN x END.
good(R) = two(three(four(R))) | five(R) | hasse(R, R).
four(R = R.
hasse(R, S) = R ~ S. five(R) = (R.
six(R)
DECL x,
g(y) = y.
h(y) = y
BEG x = "a RETURN x END.
seven(R : a <-> b) = R * R.
eight(R) = R &
nine(R) = 3.
"""
    status, types, errors, warnings = checked(write("t.prog", source))
    assert [error.place.line for error in errors] == [2, 3, 7, 9, 10, 10, 15, 17, 18, 16]
    assert (status, [line.split()[0] for line in types], warnings) == (1, ["good"], [])


def test_the_errors_of_a_used_file_are_reported_too(write):
    write("lib.prog", "f(R) = R R.\ng(R) = |.")
    _, _, errors, _ = checked(write("t.prog", "{@use lib.prog}\nh(R) = f(g(R)).\nk(R) = ."))
    assert sorted((e.place.file, e.place.line) for e in errors) == [
        ("lib.prog", 1),
        ("lib.prog", 2),
        ("t.prog", 3),
    ]


@pytest.mark.parametrize("seed", seeds(300, default=100))
def test_each_damaged_definition_has_one_error(seed):
    draw = random.Random(seed)
    name = draw.choice(["rules.prog", "more_rules.prog", "voting.prog", "standard.prog"])
    texts = [d.text for d in parse_module(shipped_programs()[name].read_text(), name).definitions]
    faulty = 0
    for index in draw.sample(range(len(texts)), 3):
        texts[index] = re.sub(r"\{[^}]*\}", "", texts[index])
        word = draw.choice(list(re.finditer(r"\w+|\S", texts[index]))[2:-1])
        slip = draw.choice(["", "", "(", "]", " IF ", "~", " OD ", "'", " : "])
        texts[index] = texts[index][: word.start()] + slip + texts[index][word.end() :]
        faulty += bool(recover(texts[index], "t").errors)
    recovered = recover("\n".join(texts), "t")
    assert len(recovered.errors) == faulty
    assert len(recovered.module.definitions) == len(texts) - faulty


class Program:
    """A random annotated program. With `slips`, some of its subterms are transposed."""

    def __init__(self, seed, slips):
        self.draw, self.slips, self.given = random.Random(seed), slips, {}
        sizes = zip("abc", (2, 3, 5) if slips else self.draw.choices((1, 2, 3), k=3), strict=True)
        self.bases = [carrier(name, *(f"{name}{k}" for k in range(n))) for name, n in sizes]
        source, target = self.carrier(), self.carrier()
        start, then, step, result = (self.term(source, target, 3) for _ in range(4))
        heads = [f"{name} : {s} <-> {t}" for (s, t), name in self.given.items()]
        self.text = f"""
            turn(R : p <-> q) : q <-> p = R^.
            loose(R) = R^.
            main({", ".join(heads)}) : {source} <-> {target}
              DECL x, again, same(R : p <-> q, S : p <-> q) : p <-> q = R & S
              BEG x = {start}; again = TRUE();
                  IF TRUE() THEN x = x | {then} FI;
                  WHILE again DO again = FALSE(); IF TRUE() THEN x = same(x, {step}) FI OD
                  RETURN x & {result}
              END."""

    def carrier(self):
        a, b = self.draw.choices(self.bases, k=2)
        return self.draw.choice([a, a, a, b, UNIT, Product(a, b), Sum(a, b), Power(self.bases[0])])

    def term(self, s, t, depth):
        def part(s, t):
            text = self.term(s, t, depth - 1)
            return f"{text}^" if self.slips and self.draw.random() < 0.02 else text

        if depth <= 0:
            return self.given.setdefault((s, t), f"R{len(self.given)}")
        m = self.carrier()
        ways = [
            lambda: f"({part(s, m)} * {part(m, t)})",
            lambda: f"({part(s, t)} & -{part(s, t)})",
            lambda: f"({part(m, s)} \\ {part(m, t)})",
            lambda: f"{self.draw.choice(['turn', 'loose'])}({part(t, s)})",
            lambda: f"rel(vec({part(s, t)}))",
            lambda: f"(trans({part(s, s)}) * {part(s, t)})",
        ]
        if isinstance(s, Product):
            ways.append(lambda: f"[|{part(s.left, t)}, {part(s.right, t)}]")
        if isinstance(s, Sum):
            ways.append(lambda: f"({part(s.left, t)} + {part(s.right, t)})")
        if isinstance(t, Power):
            ways.append(lambda: f"({part(s, t.members)} * epsi({part(t.members, UNIT)}))")
        if t is UNIT and s in self.bases:
            ways += [lambda: f'{s}."{s}0"', lambda: f"dom({part(s, m)})"]
        return self.draw.choice(ways)()

    def runs(self):
        ws = Workspace()
        for (source, target), name in self.given.items():
            bind(ws, name, source, target)
        ws.define(self.text)
        try:
            ws.eval(f"main({', '.join(self.given.values())})")
        except RelpyError:
            return False
        return True


@pytest.mark.parametrize("seed", seeds(400, default=60))
def test_check_accepts_a_well_typed_program_and_it_runs(write, seed):
    program = Program(seed, slips=False)
    assert checked(write("t.prog", program.text))[2:] == ([], []) and program.runs()


@pytest.mark.parametrize("seed", seeds(400, default=60))
def test_check_finds_the_slips_that_a_run_finds(write, seed):
    program = Program(seed, slips=True)
    assert program.runs() or checked(write("t.prog", program.text))[0] == 1, program.text
    bare = re.sub(r" : [^,=\n]*? <-> (2\^)?\w+( [x+] \w+)?", "", program.text)
    assert not program.runs() or checked(write("t.prog", bare))[0] == 0, bare
