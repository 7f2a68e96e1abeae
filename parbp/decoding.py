"""Text as people save it, brought to one form."""

import math
import re

_RANKS = {"utf_8": 0, "cp1252": 1, "latin_1": 2}
_ENCODINGS = [*_RANKS, "utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"]
_ILLEGIBLE = 2  # a score that only a text full of control characters exceeds
# One character for one, so that columns in messages are those of the file.
_LOOKALIKES = {
    " ": "\xa0\u2002\u2003\u2007\u2009\u200a\u200b\u202f\u3000\ufeff\f\v\x1a",
    "-": "−‐‑–",
    "*": "×·⋅∗",
    "/": "÷∕",
    "'": "’′",
    "≤": "⩽≦",
    "≥": "⩾≧",
}
_PLAIN = {ord(each): plain for plain, lookalikes in _LOOKALIKES.items() for each in lookalikes}


def decode(data: bytes) -> str:
    """UTF-8, -16 or -32, with or without a byte-order mark, or Windows-1252 or Latin-1."""
    from charset_normalizer import from_bytes

    # No encoding is rejected for its score, and Latin-1 fits any bytes, so there is always a match.
    matches = from_bytes(
        data, threshold=math.inf, cp_isolation=_ENCODINGS, preemptive_behaviour=False
    )
    # The library's best match is the one most like prose, which for a table or a formula is often
    # UTF-8 misread as Windows-1252. So among the legible matches the commonest encodings go first.
    return str(min(matches, key=lambda m: (m.chaos > _ILLEGIBLE, _RANKS.get(m.encoding, 3))))


def unify_lines(text: str) -> str:
    return re.sub("\r*\n|[\r\x85\u2028\u2029]", "\n", text.removeprefix("\ufeff"))


def unify_symbols(text: str) -> str:
    """ASCII in place of the spaces and signs that come with a formula pasted from a paper."""
    return text.translate(_PLAIN)
