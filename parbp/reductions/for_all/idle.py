"""Adjustable variables that follow an equation which a condition may turn off.

Without a bypass its flow is 0, and with one it may be adjusted. A variable has one role for all
designs, so it stays a follower, and where its equation is off it follows a new setting instead.
"""

from parbp.kernel.alternatives.rows import restated
from parbp.kernel.lowering import lower, new_graph
from parbp.model.alternatives import has_equation, is_compound
from parbp.provers.for_all.conditions import Role
from parbp.provers.for_all.roles import blocks_of
from parbp.reductions.for_all.row import Row, copy_of


def with_idle_settings(row: Row) -> tuple[Row, list[int]]:
    """A row that says the same; and by constraint of `row`, the place of one that stands for it."""
    model, followers = row.model, row.places(Role.FOLLOWER)
    adjustable = {place for place in followers if model.variables[row.sources[place]].adjustable}
    as_it_is = row, list(range(len(model.constraints)))
    if not (adjustable and any(is_compound(c) and has_equation(c) for c in model.constraints)):
        return as_it_is
    rows = [each for each in restated(model.constraints, new_graph(model)) if not each.only_prunes]
    constraints = [each.constraint for each in rows]
    tape, sources = lower(model.with_constraints(constraints))
    model, idle = model.with_constraints([]), []
    for block in blocks_of(tape, set(range(len(tape.kind))) - followers):
        for equation, place in zip(block.equations, block.variables, strict=True):
            k, follower = sources[equation][0], model.variables[place]
            if place in adjustable and (where_off := rows[k].where_off) is not None:
                constraints[k] = where_off(follower - copy_of(follower, model, "when idle"))
                idle.append(row.sources[place])
    if not idle:
        return as_it_is
    model.add(constraints)
    stand_ins = {place: k for k, each in enumerate(rows) for place in each.places}
    roles = [*row.roles, *[Role.ADJUSTED] * len(idle)]
    row = row._replace(model=model, roles=roles, sources=[*row.sources, *idle])
    return row, [stand_ins[place] for place in range(len(stand_ins))]
