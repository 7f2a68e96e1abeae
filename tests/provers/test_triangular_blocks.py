import random

from parbp.provers.for_all.blocks import triangular_blocks
from tests.search.large import calls_of


def reached_from(variable, needs):
    reached, waiting = set(), [variable]
    while waiting:
        if (each := waiting.pop()) not in reached:
            reached.add(each)
            waiting += needs.get(each, ())
    return reached


def test_blocks_are_the_cycles_in_an_order_in_which_they_can_be_solved():
    rng = random.Random(0)
    for _ in range(300):
        scopes = [rng.sample(range(10), rng.randint(1, 3)) for _ in range(rng.randint(1, 9))]
        blocks = triangular_blocks(scopes, range(2, 10), [5])
        pairs = [pair for b in blocks for pair in zip(b.variables, b.equations, strict=True)]
        needs, solved = {variable: scopes[equation] for variable, equation in pairs}, set()
        assert len(needs) == len({equation for _, equation in pairs}) == len(pairs)
        for block in blocks:
            for variable in block.variables:
                reached = reached_from(variable, needs)
                assert variable in needs[variable]
                assert reached & needs.keys() - solved == set(block.variables)
                assert reached - needs.keys() == block.inputs
            solved.update(block.variables)


def test_a_long_chain_takes_linear_work():
    def calls(links):
        scopes = [(i, i + 1) for i in range(links)]
        return calls_of(lambda: triangular_blocks(scopes, range(links + 1), ()))

    assert calls(3000) < 11 * calls(300)
    blocks = triangular_blocks([(i, i + 1) for i in range(3000)], range(1, 3001), ())
    assert blocks == [([i], [i + 1], {0}) for i in range(3000)]
