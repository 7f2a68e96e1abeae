"""Seeded properties of the printer, the record and the readers."""

import json
import math
import random
import re
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

import pytest

from parbp.errors import ModelError, ParbpError
from parbp.formats import loads
from parbp.formats.model_record import from_record, to_record
from parbp.interval.opcodes import Op
from parbp.model import Constant, Constraint, Model, Operation, Variable, apply, as_expression, walk
from parbp.model import functions as f
from tests.formats.realpaver.printer import dumps
from tests.formats.samples import BY_FORMAT, MINIBEX

NUMBERS = [0, 1, -2, 0.1, -1e-320, 1e300, Decimal("0.1"), Fraction(-1, 3), f.pi]
CONSTANTS = [*map(as_expression, NUMBERS), Constant((-1.5, math.inf))]
NAMES = ["x", "t1", "x[1,'a']", 'say "y"', "pi", "sin", "in", "table", "Variables", "é", "=1+2"]
LOGIC = """Variables x in {1, [2, 3]}, y in [0, PI] tol(0, 0.1), b binary; Objectives MIN |x|;
Constraints b == 1 -> x in [0, 2], table({x, y}, {1, 2}), piecewise(x, {[0, 1]: y > 0, 2: y == 1});
"""


def random_model(rng):
    model = Model()
    a, b, c, d = rng.sample(NAMES, 4)
    low, high = sorted(rng.sample(NUMBERS[:-1], 2))
    model.real(a, low, high, eps=rng.choice([None, 0.1]))
    model.real(b, hi=f.pi)
    model.integer(c, -3)
    model.choice(d, rng.sample(NUMBERS[:-1], 3))
    nodes = [*model.variables, *CONSTANTS]
    for op in rng.choices(
        [op for op in Op if op not in (Op.POWN, Op.INTERP)] + list(Op)[:4] * 5, k=40
    ):
        with suppress(ModelError):  # an exponent that is too large
            nodes.append(apply(op, *rng.choices(nodes, k=op.arity)))
    for relation in ("==", "<=", "<", ">=", ">"):
        model.add(Constraint(rng.choice(nodes[-9:]), relation, rng.choice(nodes)))
    model.table(model.variables[:2], [(low, (low, high)), (f.pi, 1)], label="catalogue")
    return model


def meaning(model):
    """All that the search sees of a model, however its nodes are shared."""

    def number(constant):
        return constant.exact, constant.enclosure

    digests = {}
    for node in walk(root for each in model.constraints for root in each.expressions):
        if isinstance(node, Operation):
            digests[node] = hash((node.op, *(digests[each] for each in node.operands)))
        else:
            digests[node] = node.name if isinstance(node, Variable) else repr(number(node))
    variables = [
        (v.name, v.kind, v.outer, v.inner, v.eps, list(map(number, v.values)))
        for v in model.variables
    ]
    return variables, [
        [digests[root] for root in each.expressions]
        + (
            [each.relation]
            if isinstance(each, Constraint)
            else [number(bound) for row in each.rows for cell in row for bound in cell]
        )
        for each in model.constraints
    ]


@pytest.mark.parametrize("seed", range(4))
def test_a_model_reads_back_the_same_from_its_text_and_its_record(seed):
    rng = random.Random(seed)
    for _ in range(40):
        model = random_model(rng)
        assert meaning(loads(dumps(model))) == meaning(model)
        restored = from_record(json.loads(json.dumps(to_record(model), allow_nan=False)))
        assert meaning(restored) == meaning(model)
        assert repr(restored) == repr(model)
        assert restored.constraints[-1].label == "catalogue"


def test_deep_and_much_shared_graphs_read_back():
    model = Model()
    deep = shared = model.real("x")
    for _ in range(12_000):
        deep = f.sin(deep)
    for _ in range(100):
        shared = shared * shared
    model.add(deep <= shared)
    assert meaning(loads(dumps(model))) == meaning(from_record(to_record(model))) == meaning(model)


def test_the_first_version_of_the_record_stays_readable():
    record = {
        "version": 1,
        "name": "old",
        "variables": [
            {"name": "x", "kind": "real", "domain": ["-1/10", None], "eps": 0.5},
            {"name": "c", "kind": "choice", "values": ["1", "5/2"]},
        ],
        "nodes": [
            ["variable", 0],
            ["constant", "2"],
            ["pown", 0, 1],
            ["constant", ["0x1.0000000000000p+0", "inf"]],
        ],
        "constraints": [
            {"left": 2, "relation": "<", "right": 3, "label": None},
            {"variables": [1], "rows": [[["1", "2"]]], "label": "rows"},
        ],
    }
    model = from_record(record)
    assert repr(model.constraints[0]) == "x**2 < [1.0, inf]"
    assert to_record(model) == record | {"whole_exponents": True}


def mutated(text, rng, spare):
    tokens = re.findall(r"\w+|\s+|.", text)
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(tokens))
        tokens[place : place + rng.randint(0, 2)] = rng.choices(tokens + spare, k=rng.randint(0, 2))
    return "".join(tokens)


@pytest.mark.filterwarnings("ignore::parbp.errors.ParbpWarning")
@pytest.mark.parametrize(
    ("format", "text"), [*BY_FORMAT.items(), ("realpaver", LOGIC)], ids=[*BY_FORMAT, "logic"]
)
def test_a_mutated_file_loads_or_raises_our_error(format, text):
    rng = random.Random(0)
    spare = [
        "oo",
        "1e999",
        "0",
        "-1",
        "'",
        ":",
        "[1,2]",
        "(1;2)",
        "\0",
        "é",
        "o64",
        "o35",
        "9" * 30,
    ]
    loaded = 0
    for _ in range(600):
        with suppress(ParbpError):
            loaded += bool(loads(mutated(text, rng, spare), format=format).variables)
    assert 0 < loaded < 600


def test_a_mutated_record_loads_or_raises_our_error():
    rng = random.Random(0)
    text = json.dumps(to_record(loads(MINIBEX)))
    refused = 0
    for _ in range(3000):
        try:
            from_record(json.loads(mutated(text, rng, ["null", "-1", "[]", "{}", "true", "1e9"])))
        except ModelError:
            refused += 1
        except json.JSONDecodeError:
            continue
    assert refused > 100
