"""The slopes of an optimum, from its multipliers. All is in plain floats, and proves nothing.

Near the best design, the model is a smooth programme (`programme.py`): discrete variables are held,
alternatives are decided (`branches.py`), and a few scenarios stand for all (`scenarios.py`). Its
multipliers (`multipliers.py`, `newton.py`) give the slopes by the envelope theorem (`slopes.py`).
"""


class NoSlopes(Exception):
    """The optimum has no slopes that can be trusted. The message says why."""
