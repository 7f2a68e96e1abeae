"""Compare strategies under equal budgets: configs in, tables and figures out."""

from importlib import import_module

from parbp.float_state import standard_floats

# Users import this package directly, and Python reads the solver's constants as it is imported.
standard_floats(import_module)("parbp.experiments.runner")

from parbp.experiments.runner import Step, run_experiment  # noqa: E402

__all__ = ["Step", "run_experiment"]
