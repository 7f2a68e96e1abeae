"""What the summary of `solve(tolerance=)` says of the variables that do not deviate."""

from collections.abc import Mapping

from parbp.kernel.lowering import lower
from parbp.kernel.tape import Kind
from parbp.model import Model
from parbp.provers.for_all.roles import blocks_of, scope_of
from parbp.reductions.deviating import amounts_by_place
from parbp.report.parts import design_names
from parbp.report.wording import listed


def roles(model: Model, tolerance: Mapping[str, float]) -> dict[str, str]:
    """Nothing for a model without equations, where all the others are held."""
    tape, amounts = lower(model)[0], amounts_by_place(model, tolerance)
    blocks = blocks_of(tape, amounts)
    following = sorted(i for block in blocks for i in block.variables)
    if not following:
        return {}
    names = [variable.name for variable in model.variables]
    moving = {names[i] for i in [*following, *filter(amounts.get, amounts)]}
    involved = {i for block in blocks for row in block.equations for i in scope_of(tape, row)}
    has_choice = any(
        tape.kind[i] == Kind.REAL and i not in amounts for i in involved - set(following)
    )
    follows = f"{listed([names[i] for i in following])} may adjust, to keep the equations true"
    advice = "\nto hold one instead, give it a tolerance of 0"
    return {
        "follows": follows + advice * has_choice,
        "held": listed([name for name in design_names(model) if name not in moving]),
    }
