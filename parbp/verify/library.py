"""pyinterval, which is an extra: import it from here, so that its absence is explained."""

from importlib import import_module
from types import ModuleType

from parbp.errors import ParbpError

_MISSING = """verifying needs pyinterval, which is in the extra "verify".
It builds only with a C compiler and an old setuptools, so in parbp's source folder run:
  echo "setuptools<70" > constraints.txt
  pip install --build-constraint constraints.txt ".[verify]"
That takes pip 25.3 or later, or `uv pip`. With an older pip, set PIP_CONSTRAINT=constraints.txt."""

try:
    import crlibm
    from interval import fpu, imath, interval
except ImportError:
    raise ParbpError(_MISSING) from None

__all__ = ["crlibm", "fpu", "imath", "interval", "needing_scipy"]

# pyinterval sets the rounding mode by x86's codes, and does not notice where they have no effect.
_third = (interval[1] / 3)[0]
if not _third.inf < _third.sup:
    raise ParbpError("pyinterval cannot round outward on this processor: verify on an x86 machine")


def needing_scipy(module: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise ParbpError(
            'verifying a large system needs SciPy, from the extra "verify": pip install scipy'
        ) from None
