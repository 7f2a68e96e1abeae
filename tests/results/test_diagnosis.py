import parbp
from parbp.results.diagnosis import first_contraction


def test_a_feasible_model_gives_its_contracted_domains():
    box, conflict = first_contraction(parbp.load("ring"))
    assert box.tolist() == [[-2, 2], [-2, 2]] and conflict == []


def test_only_the_constraints_that_conflict_are_named():
    model = parbp.Model()
    xs = [model.real(f"x{i}", 0, 5) for i in range(300)]
    model.add(xs[i] * xs[i + 1] <= 20 for i in range(299))
    guilty = [xs[7] + xs[200] <= 3, xs[7] >= 2, xs[200] ** 2 >= 4]
    model.add(guilty[0], xs[200] <= 4, guilty[1], xs[0] >= 1, guilty[2])
    box, conflict = first_contraction(model)
    assert box is None and list(map(id, conflict)) == list(map(id, guilty))


def test_two_bounds_on_one_expression_are_both_named():
    model = parbp.Model()
    x = model.real("x")
    model.add(x >= -4, parbp.exp(x) <= 1, parbp.exp(x) >= 2)
    assert list(map(repr, first_contraction(model)[1])) == ["exp(x) <= 1", "exp(x) >= 2"]


def test_what_makes_a_real_discrete_is_named_only_if_the_conflict_needs_it():
    def conflict(wanted):
        model = parbp.Model()
        x, y = model.real("x", 0, 10), model.real("y", 0, 10)
        model.table([x], [[1], [2]], label="sizes")
        model.add(y == parbp.floor(y), label="whole")
        model.add(wanted(x, y), label="wanted")
        return [constraint.label for constraint in first_contraction(model)[1]]

    assert conflict(lambda x, y: x >= 5) == ["sizes", "wanted"]
    assert conflict(lambda x, y: 2 * y == 1) == ["whole", "wanted"]
    assert conflict(lambda x, y: x + y >= 21) == ["wanted"]
