"""A model in which some variables are given numbers, which need not lie in their domains.

Variables keep their places, and constraints keep the labels that they had in the user's model.
"""

import copy
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction

from parbp.interval.opcodes import Op
from parbp.kernel.lowering import new_graph
from parbp.model import Constant, Constraint, Model, Operation, Variable, walk
from parbp.model.alternatives import is_lifted
from parbp.model.constants import exceeds
from parbp.model.definedness import ZERO
from parbp.model.lattice import is_whole
from parbp.model.parameters import Rewriting
from parbp.model.substitution import Substitution
from parbp.model.variable import Domain
from parbp.reductions.loosening import bounds_of

Numbers = Mapping[int, Constant]  # by place

_UNDEFINED = Operation(Op.LN, (ZERO,))


def with_own_labels(model: Model) -> Model:
    """A constraint without a label goes by its text, which would change as numbers are put in."""
    return model.with_constraints(copy.copy(c).added_as(c.label) for c in model.constraints)


def meant_by(number: Constant, variable: Variable) -> Constant:
    """The listed, whole or only value from which the number differs by its rounding at most."""
    only = variable.domain[0] if is_single(variable) else None
    near = _nearest(number, variable) if only is None else only
    return number if exceeds(near, number) or exceeds(number, near) else near


def is_single(variable: Variable) -> bool:
    """Whether its domain is one number."""
    low, high = variable.domain
    return variable.only_value is not None or (low is not None and low is high)


def admitting(model: Model, numbers: Numbers, deviating: Collection[int]) -> Model:
    """A domain that a number or its deviations may leave becomes constraints, which can break."""
    domains: dict[int, Domain] = {}
    discrete, failing = [], []
    for place, number in numbers.items():
        variable = model.variables[place]
        nearest = _nearest(number, variable)
        if variable.kind != "real" and nearest.exact != number.exact:
            kind = "one of its values" if variable.values else "a whole number"
            failing.append(Constraint(number, "==", nearest, f"{variable.name} is {kind}"))
            discrete.append(Variable(variable.name, place, "real", (None, None)))
        elif not _is_inside(number, variable) or (place in deviating and not variable.periodic):
            domains[place] = None, None
    model = with_domains(model, domains).with_variables(discrete)
    return model.with_constraints([*model.constraints, *failing])


def _nearest(number: Constant, variable: Variable) -> Constant:
    """Of the listed or the whole values, or else the number itself."""
    if variable.kind == "integer":
        return Constant(Fraction(round(float(number))))
    return min(variable.values, key=lambda x: abs(float(x) - float(number)), default=number)


def _is_inside(number: Constant, variable: Variable) -> bool:
    low, high = variable.domain
    return all(
        first is None or second is None or first is second or exceeds(second, first)
        or (first.exact is not None and first.exact == second.exact)
        for first, second in ((low, number), (number, high))
    )  # fmt: skip


def with_domains(model: Model, domains: Mapping[int, Domain]) -> Model:
    """These variables get wider domains, and the bounds that they had become constraints."""
    old = [model.variables[place] for place in domains]
    bounds = [each.constraint.added_as(each.constraint.label) for each in bounds_of(old)]
    new = [Variable(each.name, each.index, each.kind, domains[each.index]) for each in old]
    for variable, former in zip(new, old, strict=True):
        variable.adjustable = former.adjustable
    return model.with_constraints([*model.constraints, *bounds]).with_variables(new)


def at_nominal(model: Model) -> Model:
    """Nothing in it is uncertain, and its adjustable variables are like any others."""
    plain = [copy.copy(each) for each in model.variables if each.adjustable]
    for variable in plain:
        variable.adjustable = False
    nominal = {each.index: each.nominal for each in model.variables if each.nominal is not None}
    return fixed(model.with_variables(plain), nominal)


def fixed(model: Model, numbers: Numbers) -> Model:
    """Each of these variables has just that value."""
    single = []
    for place, number in numbers.items():
        old = model.variables[place]
        single.append(Variable(old.name, place, old.kind, (number, number)))
        single[-1].values = (number,) if old.values else ()
    return folded(model.with_variables(single), numbers)


def folded(model: Model, places: Iterable[int]) -> Model:
    """With the one value of each of these variables put in, and all worked out that can be.

    That is done in rationals, so it decides a design that lies exactly on a limit.
    """
    variables = (model.variables[place] for place in places)
    # Only as a variable is a listed value that is rounded data seen to be equal to itself.
    numbers = {
        each.index: number
        for each in variables
        if (number := each.domain[0]) is not None and not (each.values and number.has_rounded)
    }
    rewrite = Rewriting(lambda leaf: numbers.get(leaf.index, leaf))
    rows = (rewrite.constraint(c) if isinstance(c, Constraint) else c for c in model.constraints)
    kept = [each for each in rows if not (isinstance(each, Constraint) and is_lifted(each))]
    outputs = {name: rewrite(each) for name, each in model.outputs.items()}
    return model.rebuilt(model.variables, kept, outputs, None, model.binding)


def with_real_powers(model: Model) -> Model:
    """A real exponent needs a base from 0 up, even once it is fixed at a whole number."""
    sides = (side for each in model.constraints for side in each.expressions)
    powers = [
        node
        for node in walk(sides)
        if isinstance(node, Operation) and node.op is Op.POW
        if not isinstance(node.operands[1], Constant)
    ]
    if not powers:
        return model
    graph, guard = new_graph(model), Substitution({})
    for power in powers:
        y = graph.add(power.operands[1])
        if not is_whole(graph.lattices.get(y)):
            base, exponent = map(guard, power.operands)
            at_zero = Operation(Op.CHI, (exponent, _UNDEFINED, ZERO))
            not_positive = Operation(Op.CHI, (-base, at_zero, _UNDEFINED))
            branches = not_positive, Operation(Op.POW, (base, exponent))
            guard.replace(power, Operation(Op.CHI, (base, *branches)))
    return model.with_constraints(map(guard.constraint, model.constraints))


def nearest_float(number: Constant) -> float:
    low, high = number.enclosure
    return low / 2 + high / 2 if number.exact is None else float(number)
