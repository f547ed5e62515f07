"""Turns Lark's syntax errors into plain messages, with hints for common mistakes."""

import re
from itertools import takewhile

from lark import Lark, Token, UnexpectedInput, UnexpectedToken

from relpy.errors import Place, RelpyError, suggestion
from relpy.syntax.annotations import HOW_TO_WRITE, stray_word
from relpy.syntax.keywords import KEYWORDS
from relpy.syntax.source import Source, masked
from relpy.text import series

# Maps each token that opens a construct to the tokens that must follow it, in order.
_REQUIRED_AFTER = {
    "(": (")",),
    "[": (",", "]"),
    "IF": ("THEN", "FI"),
    "WHILE": ("DO", "OD"),
    "DECL": ("BEG",),
    "BEG": ("RETURN", "END"),
}
_TERMINALS = {")": "RPAR", "]": "RSQB", ",": "COMMA"}
_WORDS = {
    "NAME": "a name",
    "LPAR": "'('",
    "RPAR": "')'",
    "COMMA": "','",
    "EQUAL": "'='",
    "DOT": "'.'",
    **{keyword: keyword for keyword in KEYWORDS},
}
_COMPOSITION = "Composition is written R * S."
_QUOTES = 'A label stands in straight double quotes, as in "Kiel".'
_ONLY_IN_TYPES = ("COLON", "NUMERAL", "ARROW", "WEIGHTED_ARROW")
_FOREIGN_SIGNS = {
    "<-> <#> ↔": "A type stands after a parameter or the head, as in f(R : a <-> b) : b <-> a.",
    "“ ” „ ‘ « » `": _QUOTES,
    "!= ~= <> ≠": "Inequality is tested by -eq(R, S).",
    "~ ! ¬ ‾ \u0304 \u0305": "The complement is written -R.",
    "' ᵀ ᵗ ˘ ⌣ ⁻ \u0306": "The converse is written R^.",
    "@ ∘ ○ ° · ⋅ ⨾ ⨟": _COMPOSITION,
    "∪ ⋃ ⊔ ∨": "The union is written R | S.",
    "∩ ⋂ ⊓ ∧": "The intersection is written R & S.",
    "∖ −": "The complement is written -R, and the difference R & -S.",
    "< > ⊆ ⊂ ⊇ ⊃ ⊑ ≤ ≥": "Inclusion is tested by incl(R, S).",
    "∅ ⊥ ⊤": "The empty relation of R's type is O(R), the universal one L(R).",
    "# %": "A comment stands in braces: { like this }.",
    "}": "Comments do not nest: the first } ends one.",
    ":": "An assignment is written x = R.",
}
_CONVERSE = "The converse is written R^, with nothing after the ^."
# These match other languages' words and longer notations. A hint applies if parsing fails there.
_FOREIGN_NOTATIONS = {
    r"(?<![\w)\]^'])'\w[^'\n]*'": _QUOTES,
    r'\w(?:\s+\.\s*|\.[ \t]+)"': 'A carrier and its label have no space between: town."Kiel".',
    r"\^\s*\(?(?:[Tt]\b|-\s*1)": _CONVERSE,
    r"\^\s*\(?\+": "The transitive closure is written trans(R); ^ is the converse.",
    r"\^\s*\(?\*": "The reflexive, transitive closure is refl(trans(R)); ^ is the converse.",
    r"\^\s*\(?\d": "A power is written R * R; ^ is the converse.",
    r"(?i)\band\b|&&": "'And' is written &, for truth values as for relations.",
    r"(?i)\bor\b|\|\|": "'Or' is written |, for truth values as for relations.",
    r"(?i)\bnot\s+\S": "'Not' is written -, for truth values as for relations.",
    r"(?i)\b(?:for|foreach|repeat)\s+\S": "The only loop is WHILE. To go through a vector v: "
    "WHILE -empty(v) DO p = point(v); ...; v = v & -p OD.",
}
_LITERAL = re.compile(r"\{[\w\s,()]*\}")
_TERM_AHEAD = re.compile(rf"[ \t]*(?!({'|'.join(KEYWORDS)})\b|[\w-]+\s*=)[\w(\[\"-]")
_FOREIGN_WORDS = {
    "ENDIF END_IF": "An IF ends with FI.",
    "ENDWHILE END_WHILE ENDDO WEND DONE": "A WHILE ends with OD.",
    "ELIF ELSIF ELSEIF": "Write ELSE IF, and end each IF with its own FI.",
}


class UnfinishedError(RelpyError):
    """The text is valid so far, but ends too early."""


def diagnose(unexpected: UnexpectedInput, source: Source, parser: Lark) -> RelpyError:
    """Gives the error to show for a text that the parser has rejected."""
    if not isinstance(unexpected, UnexpectedToken):
        offset = unexpected.pos_in_stream or 0
        error = _stray_character(source, offset)
        if _is_in_type(list(parser.lex(source.text[:offset]))) and source.text[offset] not in '{"':
            error.hint = _label_hint(source, offset) or HOW_TO_WRITE
        return error
    token = unexpected.token
    if token.type == "$END":
        before = list(parser.lex(source.text))
        end = (before[-1].end_pos or 0) if before else 0
        if _is_in_type(before):
            message = _type_message(unexpected.accepts, "at the end")
            return UnfinishedError(message, source.place(end), HOW_TO_WRITE)
        message = _message(unexpected.accepts, before, source, "at the end")
        hint = _notation_hint(source, end - 1) or _set_literal_hint(unexpected, source, end)
        return UnfinishedError(message, source.place(end), hint)
    before = list(
        takewhile(lambda seen: seen.start_pos != token.start_pos, parser.lex(source.text))
    )
    place = source.place(token.start_pos, len(token))
    if token == "=" and before[-1:] == [":"] and before[-1].end_pos == token.start_pos:
        return _stray_character(source, token.start_pos - 1)
    if _is_in_type(before):
        if "NUMERAL" in unexpected.accepts and (word := before[-1]).type == "NAME" and word != "x":
            return stray_word(word, source.place(word.start_pos or 0, len(word)))
        message = _type_message(unexpected.accepts, f"before {_quoted(token)}")
        return RelpyError(message, place, HOW_TO_WRITE)
    if token.type in _ONLY_IN_TYPES:
        error = _stray_character(source, token.start_pos)
        if token == ":" and not source.text.startswith(":=", token.start_pos) and _declares(before):
            error.hint = "Only parameters and results have annotations; a variable has none."
        return error
    message = _message(unexpected.accepts, before, source, f"before {_quoted(token)}")
    # A misspelt BEG is parsed as a declaration, so the parser fails much later.
    possible_typos = [token, *before[-1:], *(t for t in before if t.upper() == "BEGIN")]
    slip = _misspelt_keyword(possible_typos, source) or _unmatched_closer(token, before, place)
    end = (before[-1].end_pos or 0) if before else 0
    hint = _notation_hint(source, token.start_pos) or _set_literal_hint(unexpected, source, end)
    return slip or RelpyError(message, place, hint or _hint(token, before, source))


def _is_in_type(before: list[Token]) -> bool:
    """Checks whether the tokens, which the parser has accepted, end within an annotation."""
    depth = 0
    for token in reversed(before):
        if token.type == "COLON":
            return depth <= 0
        if token in ("=", ",", "DECL", "BEG"):
            break
        depth += (token == ")") - (token == "(")
    return False


def _declares(before: list[Token]) -> bool:
    return any(opener == "DECL" for opener, _ in _unclosed(before)[-1:])


def _type_message(accepted: set[str], where: str) -> str:
    if "NUMERAL" in accepted:
        return f"A carrier is missing {where}."
    words = {"ARROW": "'<->'", "COMMA": "','", "RPAR": "')'", "EQUAL": "'='"}
    words |= {"DECL": "DECL", "BEG": "BEG"}
    expected = [word for terminal, word in words.items() if terminal in accepted]
    return f"Expected {series(expected, 'or')} {where}."


def _notation_hint(source: Source, offset: int) -> str:
    """Gives the hint for another language's notation that covers the offset, or "" if none does."""
    text = masked(source.text)
    for pattern, hint in _FOREIGN_NOTATIONS.items():
        if any(hit.start() <= offset < hit.end() for hit in re.finditer(pattern, text)):
            return hint
    return ""


def _set_literal_hint(unexpected: UnexpectedToken, source: Source, offset: int) -> str:
    """Gives a hint if a set in braces stands where a term is missing, and otherwise ""."""
    if "MINUS" not in unexpected.accepts or not _LITERAL.match(source.text[offset:].lstrip()):
        return ""
    return (
        "Braces hold a comment, not a set. A relation comes from a file, from :new and :set "
        "in the REPL, or from Workspace.relation."
    )


def _stray_character(source: Source, offset: int) -> RelpyError:
    character, place = source.text[offset], source.place(offset)
    if character == "{":
        return UnfinishedError("This comment is never closed by a }.", place)
    if character == '"':
        hint = 'A label ends in its own line. A quote within it is doubled, as in "5"" disk".'
        return RelpyError("This label is never closed by a quote.", place, hint)
    hints = (
        hint
        for signs, hint in _FOREIGN_SIGNS.items()
        if source.text.startswith(tuple(signs.split()), offset)
    )
    hint = _notation_hint(source, offset) or next(hints, "") or _label_hint(source, offset)
    return RelpyError(f"The character '{character}' has no meaning here.", place, hint)


def _label_hint(source: Source, offset: int) -> str:
    """Gives a hint if a number or a word with an accent covers the offset, and otherwise ""."""
    words = (hit for hit in re.finditer(r"\w+", source.text) if hit.start() <= offset < hit.end())
    word = next((hit[0] for hit in words), "")
    if source.text[offset] in "0123456789":
        return (
            "There are no numbers: every value is a relation. "
            f'An element with that label is written "{word}".'
        )
    if source.text[offset].isalpha():
        return (
            "A name has only the letters A to Z. A label, or a carrier in a type, stands in "
            f'double quotes, as in "{word}".'
        )
    return ""


def _message(accepted: set[str], before: list[Token], source: Source, where: str) -> str:
    """Says what is missing, given the terminals that the parser would have accepted."""
    if "MINUS" in accepted:
        return f"A term is missing {where}."
    for opener, (required, *_) in _unclosed(before)[-1:]:
        if _TERMINALS.get(required, required) in accepted:
            line = source.place(opener.start_pos or 0).line
            return f"The {_quoted(opener)} in line {line} needs its {_quoted(required)} {where}."
    if {"DOT", "END"} <= accepted:
        return f"The definition needs its final '.', or an operator, {where}."
    if "$END" in accepted and "NAME" not in accepted:
        return f"An operator is missing {where}."
    if "$END" in accepted:
        return f"Expected a definition, such as f(R) = R^., {where}."
    words = [word for terminal, word in _WORDS.items() if terminal in accepted]
    return f"Expected {series(words or ['an operator'], 'or')} {where}."


def _unclosed(tokens: list[Token]) -> list[tuple[Token, list[str]]]:
    """Lists the constructs still open after `tokens`, each with the words that it still needs."""
    unclosed: list[tuple[Token, list[str]]] = []
    for token in tokens:
        word = _without_bar(token)
        if unclosed and word == unclosed[-1][1][0]:
            del unclosed[-1][1][0]
            if not unclosed[-1][1]:
                unclosed.pop()
        if word in _REQUIRED_AFTER:
            unclosed.append((token, list(_REQUIRED_AFTER[word])))
    return unclosed


def _unmatched_closer(token: Token, before: list[Token], place: Place) -> RelpyError | None:
    """Gives the error for a token that closes a construct which was never opened, or None."""
    word = _without_bar(token)
    opener = {")": "(", "]": "[", "FI": "IF", "OD": "WHILE"}.get(word)
    unclosed = _unclosed(before)
    if opener and all(required[-1] not in (")", "]", "FI", "OD") for _, required in unclosed):
        return RelpyError(f"This {_quoted(word)} has no {_quoted(opener)} before it.", place)
    return None


def _misspelt_keyword(tokens: list[Token], source: Source) -> RelpyError | None:
    for token in reversed(tokens):
        if token.type != "NAME" or len(token) < 2:
            continue
        foreign = [hint for words, hint in _FOREIGN_WORDS.items() if token.upper() in words.split()]
        hint = foreign[0] if foreign else suggestion(token, KEYWORDS)
        is_meant = token.upper() in KEYWORDS or (token.isupper() and len(token) > 3)
        if hint and (is_meant or (foreign and token.lower() != "done")):
            place = source.place(token.start_pos or 0, len(token))
            return RelpyError(f"'{token}' is not a keyword.", place, hint)
    return None


def _hint(token: Token, before: list[Token], source: Source) -> str:
    # A semicolon may end a statement, so the parser can fail up to two tokens after it.
    for near in *before[-2:], token:
        if near == ";" and _TERM_AHEAD.match(source.text, near.end_pos or 0):
            return f"{_COMPOSITION} A semicolon separates statements."
    return {
        "-": "There is no binary minus: the difference is R & -S.",
        "RETURN": "A program has one RETURN, after all its statements.",
        "=": "Equality is tested by eq(R, S).",
    }.get(token, "")


def _without_bar(token: str) -> str:
    return token.replace("|", "").strip()


def _quoted(word: str) -> str:
    return str(word) if word in KEYWORDS else f"'{word}'"
