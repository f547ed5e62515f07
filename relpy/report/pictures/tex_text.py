r"""Turns a user's text into LaTeX that prints it, and that never runs as a command.

The result needs no more than the fonts that every LaTeX has, in the encoding OT1 or T1. A character
for which those have no glyph goes to `\relpychar`, which `MACROS` defines.

>>> print(escaped("50% of R&D -- Zoë"))
50\% of R\&D -\kern0pt{}- Zo\"{e}
"""

import re
from unicodedata import normalize

from relpy.text import printable

MACROS = r"""% A character that the font lacks is shown as its code point.
\providecommand\relpychar[2]{\ifnum0\ifdefined\Umathcode\iffontchar\font`#2 1\fi\fi=1 #2\else
  {\fboxsep=.5pt\fbox{\fontsize{5}{5}\selectfont#1}}\fi}%
\providecommand\relpycyrillic[1]{{\font\relpyfont=wncyr10 \relpyfont\char#1\kern0pt}}%"""


def _commands(characters: str, commands: str) -> dict[str, str]:
    return dict(zip(characters, commands.split(), strict=True))


_SIGNS = {
    **{sign: "\\" + sign for sign in "#%&{}"},
    **{sign: "{" + sign + "}" for sign in "[]*"},  # After \\, they would start an argument.
    **{sign: rf"\texttt{{\char{ord(sign)}}}" for sign in '"^_~'},
    "$": r"{\char36}",
    "\xa0": "~",
    **_commands("\\<>|", r"\textbackslash{} \textless{} \textgreater{} \textbar{}"),
    **_commands("ßæÆœŒøØłŁ\u0131", r"\ss{} \ae{} \AE{} \oe{} \OE{} \o{} \O{} \l{} \L{} \i{}"),
    **_commands("\u2013—…¡¿", r"\textendash{} \textemdash{} \dots{} {!`} {?`}"),
    **_commands("\u2018\u2019“”", r"{`} {'} \textquotedblleft{} \textquotedblright{}"),
    **{
        sign: rf"\ensuremath{{{command}}}"
        for sign, command in _commands(
            "αβγδεζηθικλμνξοπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩ\xd7\u2212±·°≤≥≠→←↔∅∞∈⊆∩\u222a\u22a4⊥¬§",
            r"""\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu
            \nu \xi o \pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega \Gamma
            \Delta \Theta \Lambda \Xi \Pi \Sigma \Upsilon \Phi \Psi \Omega \times - \pm \cdot
            {}^\circ \leq \geq \neq \rightarrow \leftarrow \leftrightarrow \emptyset \infty \in
            \subseteq \cap \cup \top \bot \neg \mathsection""",
        ).items()
    },
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)),
    **{  # The AMS font wncyr10 has each letter at the position of this character.
        letter: rf"\relpycyrillic{{{ord(position)}}}"
        for letter, position in zip(
            "АБВГДЕЁЖЗИЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯІЄабвгдеёжзийклмнопрстуфхцчшщъыьэюяіє",
            "ABVGDE\x13\x11ZI\x12KLMNOPRSTUFHCQXW_Y^\x03\x10\x17\x04\x05"
            "abvgde\x1b\x19zi\x1aklmnoprstufhcqxw\x7fy~\x0b\x18\x1f\x0c\x0d",
            strict=True,
        )
    },
}
_ABOVE = _commands(
    "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c",
    r"\` \' \^ \~ \= \u \. \" \r \H \v",
)
_BELOW = _commands("\u0323\u0326\u0327\u0331", r"\d \textcommabelow \c \b")
_OGONEK = "\u0328"
_LIGATURE = re.compile(
    r"(?<=-)(?=-)|(?<=')(?=')|(?<=[`!?])(?=`)|(?<=,)(?=,)|(?<=<)(?=<)|(?<=>)(?=>)"
)
_SPACE = re.compile(r"^ |(?<= ) | $")


def escaped(text: str) -> str:
    """Gives LaTeX that prints the text as it stands, in one line."""
    pieces = _LIGATURE.split(normalize("NFC", printable(text)))
    written = r"\kern0pt{}".join("".join(map(_written, piece)) for piece in pieces)
    return _SPACE.sub("~", written)


def unprintable(text: str) -> list[str]:
    """Lists the characters of a text for which pdflatex has no glyph."""
    return sorted({c for c in normalize("NFC", printable(text)) if _glyph(c) is None})


def _written(character: str) -> str:
    return _glyph(character) or rf"\relpychar{{{ord(character):04X}}}{{{character}}}"


def _glyph(character: str) -> str | None:
    """Gives the LaTeX for a sign, a letter, or a letter with one accent. Else it gives None."""
    if character in _SIGNS or character.isascii():
        return _SIGNS.get(character, character)
    letter, *accents = list(normalize("NFD", character))
    if len(accents) != 1 or not letter.isalpha() or (base := _glyph(letter)) is None:
        return None
    if not letter.isascii():  # An accent command takes only a letter of the text font.
        overlaid = r"{\ooalign{\hfil%s\hfil\crcr\hfil%s{}\hfil}}"
        is_low = letter.islower() and accents[0] in _ABOVE
        return overlaid % (base, _ABOVE[accents[0]]) if is_low else None
    if accents[0] in _ABOVE:
        return _ABOVE[accents[0]] + "{" + {"i": r"\i", "j": r"\j"}.get(letter, letter) + "}"
    if accents[0] == _OGONEK:  # OT1 has none, so a mirrored cedilla stands in.
        return letter + r"\llap{\reflectbox{\c{}}}"
    return f"{_BELOW[accents[0]]}{{{letter}}}" if accents[0] in _BELOW else None


def text_width(text: str) -> float:
    """Estimates the width in inches of a line in Computer Modern at 10 points."""
    return sum(map(_points, normalize("NFC", text))) / 72.27


def _points(character: str) -> float:
    if _glyph(character) is None:
        return 15 if ord(character) <= 0xFFFF else 19
    letter = normalize("NFD", character)[0]
    if letter in "fijlrtI.,:;!'`()[]|- ":
        return 3.6
    if letter in "mwMW%&@+=<>#—…":
        return 9.5
    return 7.7 if letter.isupper() else 5.4 if letter.isascii() else 6.3
