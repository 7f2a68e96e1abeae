"""The maximum of a fitted model on the box from -1 to 1, as MAiNGO and SCIP are usually given it.

MAiNGO gets a network or a Gaussian process in the reduced space of its inputs, with its own
envelopes of tanh, max and the kernel. SCIP gets a variable for each neuron, and for a ReLU a binary
with big-M rows from interval bounds. Both get a forest as Misic's mixed-integer programme, which
has a binary for each threshold and a weight for each leaf.
"""

import math
from typing import NamedTuple

import numpy as np
from sklearn.ensemble import RandomForestRegressor
from sklearn.neural_network import MLPRegressor

GAP = 1e-4


class Outcome(NamedTuple):
    closed: bool
    value: float
    bound: float
    point: np.ndarray | None

    @property
    def gap(self):
        return self.bound - self.value


NO_ANSWER = Outcome(False, -math.inf, math.inf, None)


def dot(weights, terms, total=sum):
    return total(float(weight) * term for weight, term in zip(weights, terms, strict=True))


def posterior_mean(process, x, kernel, total=sum):
    """`kernel` takes the squared distance in length scales."""
    scales = process.kernel_.k2.length_scale
    scaled = [each * (1 / scale) for each, scale in zip(x, scales, strict=True)]
    squares = [
        total((u - c) ** 2 for u, c in zip(scaled, site, strict=True))
        for site in (process.X_train_ / scales).tolist()
    ]
    weights = process.alpha_ * process.kernel_.k1.constant_value * process._y_train_std
    return dot(weights, map(kernel, squares), total) + float(process._y_train_mean)


class ForestProgramme:
    """`tests` are pairs of an input and a threshold, whose binary is 1 on the threshold's left."""

    def __init__(self, forest):
        self.trees = [each.tree_ for each in forest.estimators_]
        pairs = {pair for t in self.trees for pair in zip(t.feature, t.threshold, strict=True)}
        self.tests = sorted(pair for pair in pairs if pair[0] >= 0)
        self.values = np.concatenate([t.value[t.feature < 0, 0, 0] for t in self.trees])
        self.values /= len(self.trees)
        self.inputs = forest.n_features_in_

    def rows(self, binaries, leaves, total):
        """Each is an expression, and whether it must equal 0 or only not exceed it."""
        is_left, unused = dict(zip(self.tests, binaries, strict=True)), iter(leaves)
        for a, b in zip(self.tests, self.tests[1:], strict=False):
            if a[0] == b[0]:
                yield is_left[a] - is_left[b], False
        for tree in self.trees:
            under = {node: [next(unused)] for node in np.flatnonzero(tree.feature < 0)}
            columns = tree.children_left, tree.children_right, tree.feature, tree.threshold
            for node in np.flatnonzero(tree.feature >= 0)[::-1]:
                left, right, *test = (column[node] for column in columns)
                yield total(under[left]) - is_left[tuple(test)], False
                yield total(under[right]) + is_left[tuple(test)] - 1, False
                under[node] = under[left] + under[right]
            yield total(under[0]) - 1, True

    def point(self, binaries):
        box = np.tile([-1.0, 1.0], (self.inputs, 1))
        for (i, threshold), is_left in zip(self.tests, binaries, strict=True):
            box[i, round(is_left)] = np.clip(threshold, *box[i])
        return box.mean(axis=1)


def by_maingo(estimator, seconds):
    import maingopy as mg

    programme = ForestProgramme(estimator) if isinstance(estimator, RandomForestRegressor) else None

    class Problem(mg.MAiNGOmodel):
        def get_variables(self):
            kinds = [(-1, mg.VT_CONTINUOUS)] * estimator.n_features_in_
            if programme:
                kinds = [(0, mg.VT_BINARY)] * len(programme.tests)
                kinds += [(0, mg.VT_CONTINUOUS)] * len(programme.values)
            return [mg.OptimizationVariable(mg.Bounds(low, 1), kind) for low, kind in kinds]

        def evaluate(self, x):
            result, x = mg.EvaluationContainer(), list(x)
            if programme:
                binaries, leaves = x[: len(programme.tests)], x[len(programme.tests) :]
                rows = list(programme.rows(binaries, leaves, sum))
                result.eq = [row for row, is_equation in rows if is_equation]
                result.ineq = [row for row, is_equation in rows if not is_equation]
                result.objective = -dot(programme.values, leaves)
            elif isinstance(estimator, MLPRegressor):
                activation = mg.tanh if estimator.activation == "tanh" else lambda t: mg.max(t, 0.0)
                for weights, biases in zip(estimator.coefs_, estimator.intercepts_, strict=True):
                    sums = [dot(w, x) + float(b) for w, b in zip(weights.T, biases, strict=True)]
                    x = list(map(activation, sums))
                result.objective = -sums[0]
            else:
                result.objective = -posterior_mean(estimator, x, mg.covar_sqrexp)
            return result

    problem = Problem()
    solver = mg.MAiNGO(problem)
    options = {"maxTime": math.ceil(seconds), "epsilonR": GAP, "epsilonA": 1e-9}
    # By default, its first local searches may take all the time, on a network's kinks above all.
    options["UBP_maxTimePreprocessing"] = seconds / 30
    for name, value in (options | {"loggingDestination": 0, "writeResultFile": 0}).items():
        if not solver.set_option(name, value):
            raise ValueError(f"MAiNGO has no option {name}")
    status = solver.solve()
    if status not in (mg.GLOBALLY_OPTIMAL, mg.FEASIBLE_POINT):
        return NO_ANSWER
    point = np.array(solver.get_solution_point())
    point = programme.point(point[: len(programme.tests)]) if programme else point
    value, bound = -solver.get_objective_value(), -solver.get_final_LBD()
    return Outcome(status == mg.GLOBALLY_OPTIMAL, value, bound, point)


def scip_neuron(model, activation, total, low, high):
    """A variable for its output, and that variable's bounds."""
    import pyscipopt as scip

    if activation == "tanh":
        before = model.addVar(lb=low, ub=high)
        after = model.addVar(lb=math.tanh(low), ub=math.tanh(high))
        model.addCons(before == total)
        model.addCons(after == 1 - 2 / (scip.exp(2 * before) + 1))
        return after, math.tanh(low), math.tanh(high)
    after, is_on = model.addVar(lb=0, ub=max(high, 0)), model.addVar(vtype="B")
    model.addConss([after >= total, after <= total - low * (1 - is_on), after <= high * is_on])
    return after, max(low, 0), max(high, 0)


def scip_network(model, network, x):
    from pyscipopt import quicksum

    low, high = -np.ones(len(x)), np.ones(len(x))
    for weights, biases in zip(network.coefs_[:-1], network.intercepts_[:-1], strict=True):
        middles, radii = (low + high) / 2 @ weights + biases, (high - low) / 2 @ abs(weights)
        neurons = [
            scip_neuron(model, network.activation, dot(w, x, quicksum) + b, m - r, m + r)
            for w, b, m, r in zip(
                weights.T, biases.tolist(), middles.tolist(), radii.tolist(), strict=True
            )
        ]
        x = [variable for variable, *_ in neurons]
        low, high = np.array([bounds for _, *bounds in neurons]).T
    return dot(network.coefs_[-1][:, 0], x, quicksum) + float(network.intercepts_[-1][0])


def by_scip(estimator, seconds):
    import pyscipopt as scip

    model, point_of = scip.Model(), np.array
    if isinstance(estimator, RandomForestRegressor):
        programme = ForestProgramme(estimator)
        x, point_of = [model.addVar(vtype="B") for _ in programme.tests], programme.point
        leaves = [model.addVar(ub=1) for _ in programme.values]
        for row, is_equation in programme.rows(x, leaves, scip.quicksum):
            model.addCons(row == 0 if is_equation else row <= 0)
        objective = dot(programme.values, leaves, scip.quicksum)
    else:
        x = [model.addVar(lb=-1, ub=1) for _ in range(estimator.n_features_in_)]
        if isinstance(estimator, MLPRegressor):
            objective = scip_network(model, estimator, x)
        else:
            objective = model.addVar(lb=None)
            mean = posterior_mean(estimator, x, lambda t: scip.exp(-0.5 * t), scip.quicksum)
            model.addCons(objective <= mean)
    model.setObjective(objective, "maximize")
    model.setParams({"limits/time": seconds, "limits/gap": GAP})
    model.hideOutput()
    model.optimize()
    if not model.getNSols():
        return Outcome(False, -math.inf, model.getDualbound(), None)
    point = point_of([model.getVal(each) for each in x])
    is_closed = model.getStatus() in ("optimal", "gaplimit")
    return Outcome(is_closed, model.getObjVal(), model.getDualbound(), point)
