"""What summaries say of the proof `rounded`."""

from parbp.model.rationals import ROUNDING, SHORT_DIGITS

IF_MOVED = "once rounded data move in their last digits"


def meaning_of_rounded(subject: str) -> str:
    """`subject` names the boxes or designs that have this proof."""
    return (
        f"the proof of {subject} moves floats of over {SHORT_DIGITS} digits, such as 1 / 3, "
        f"by up to {ROUNDING:g} of their size\n"
        'for a proof about exact numbers, write them as Fraction(1, 3) or Decimal("0.1")'
    )
