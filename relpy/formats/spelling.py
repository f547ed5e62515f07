"""When two spellings are one name."""

import re
import unicodedata
from functools import lru_cache


def tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", name)).split())


@lru_cache(maxsize=1 << 15)
def key(name: str) -> str:
    """Equal for spellings that differ in case, spacing or Unicode form."""
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", tidy(name)).casefold())
