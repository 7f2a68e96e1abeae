"""Upgrading a run file from version 2 to version 3. This module is frozen.

Version 3 adds rounded data to the model, and the proof `rounded`. A node's proof then needs three
bits of its flags, and so has moved from bits 2 and 3 to bit 8 and above.
"""

from typing import Any

from numpy.typing import NDArray


def upgrade(arrays: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    tags = arrays["node_tags"].copy()
    tags[:, 0] = tags[:, 0] & ~0b1100 | (tags[:, 0] & 0b1100) << 6
    return arrays | {"node_tags": tags}
