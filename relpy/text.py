"""Words and numbers as people read them."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import MAX_EMAX, MAX_PREC, Context, Decimal
from functools import cache

# Controls, line separators, marks that turn the writing direction, and lone surrogates.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Escapes every character of `text` that could steer a terminal."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def width(text: str) -> int:
    """Gives the number of terminal cells that `text` fills."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def digits(number: int) -> str:
    """Gives all decimal digits of `number`; `str` refuses beyond 4,300 of them."""
    return str(number if number.bit_length() < 2000 else _decimal(number))


def _decimal(number: int) -> Decimal:
    """Converts by halves: doing it at once takes quadratic time, and Decimal multiplies faster."""
    exact = Context(prec=MAX_PREC, Emax=MAX_EMAX)
    power_of_two = cache(lambda bits: exact.power(2, bits))

    def convert(part: int, bits: int) -> Decimal:
        if bits < 4000 or not part:
            return Decimal(part)
        half = bits // 2
        high, low = convert(part >> half, bits - half), convert(part & (1 << half) - 1, half)
        return exact.fma(high, power_of_two(half), low)

    return convert(number, number.bit_length())


def numeral(number: int) -> str:
    """Writes a number exactly: with commas below 10^18, and else as 2^n or as plain digits."""
    if number < 10**18:
        return f"{number:,}"
    if number.bit_count() == 1:
        return f"2^{number.bit_length() - 1}"
    return digits(number)


def counted(number: int, noun: str, plural: str = "") -> str:
    """Writes a number with its noun, as in '1 way' and '111 ways'."""
    return f"{numeral(number)} {noun if number == 1 else plural or noun + 's'}"


def magnitude(number: int) -> str:
    """Writes a number as `numeral` does, or as 'about 3.9 x 10^729' if that is too long."""
    exact = numeral(number)
    return exact if len(exact) <= 30 else f"about {_decimal(number):.1e}".replace("e+", " x 10^")


def lower_bound(least: int) -> str:
    """Words a lower bound, as in 'at least 1,000' or 'more than 10^12'."""
    return f"at least {least:,}" if least <= 10**9 else f"more than 10^{len(digits(least - 1)) - 1}"


def series(words: Iterable[str], conjunction: str = "and") -> str:
    """Joins one or more words, as in 'a, b and c'."""
    *others, last = words
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def carrier_name(heading: str) -> str:
    """Makes the name of a carrier from a heading.

    >>> carrier_name("Item name"), carrier_name("2nd choice (final)")
    ('Item_name', '_2nd_choice_final')
    """
    name = "_".join(re.findall(r"[\w-]+", unicodedata.normalize("NFC", heading))) or heading
    return f"_{name}" if re.match(r"[\d-]", name) else name
