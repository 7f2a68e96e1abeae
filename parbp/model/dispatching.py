"""What expressions and constraints do when numpy or Python treats them as numbers."""

import dis
import sys
from typing import Any

from parbp.errors import ModelError

_ASSIGNMENTS = {"STORE_SUBSCR", "STORE_SLICE"}
_FOR_ASSIGNMENTS = (
    "an array of floats, as from numpy.zeros or numpy.empty, cannot hold {}: "
    "make the array with parbp.array(numpy.zeros(shape)), and then assign into it"
)
_FOR_CALLS = (
    "{} is an expression and not a number.\n"
    "  For math.sin(x) and the like, write numpy.sin(x) or parbp.sin(x).\n"
    "  For float(x), write x. For numpy.array(x, dtype=float), write parbp.array(x).\n"
    "  For complex(a, b), write a + 1j * b.\n"
    "  A routine that iterates on numbers, such as scipy's fsolve, cannot be used in a model: "
    "declare its unknown, and add its equation.\n"
    "  If it meets a quantity with a unit, convert that to a plain number."
)


class Dispatching:
    """Takes over numpy's functions. numpy is imported only once it is in use."""

    __slots__ = ()

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        from parbp.model.ufuncs import call_ufunc

        return call_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, _types: Any, arguments: Any, options: Any) -> Any:
        from parbp.model.array_functions import call_function

        return call_function(function, arguments, options)

    def __float__(self) -> float:
        # numpy converts what is assigned to an array of floats. Only the caller's current
        # instruction tells that from a call such as math.sin(x).
        caller = sys._getframe(1)
        is_assignment = dis.opname[caller.f_code.co_code[caller.f_lasti]] in _ASSIGNMENTS
        raise ModelError(
            (_FOR_ASSIGNMENTS if is_assignment else _FOR_CALLS).format(f"{self!r:.80}")
        )

    def __int__(self) -> int:
        raise ModelError(
            f"{self!r:.80} cannot become an int, nor an entry of an array of them: for int(x), "
            "write numpy.trunc(x), and make an array with parbp.array(numpy.zeros(shape))"
        )

    def astype(self, dtype: Any) -> Any:
        """As for a number of numpy's. The result is still an expression or a constraint."""
        from parbp.model.arrays import array

        return array(self).astype(dtype)[()]
