"""Processor seconds from a model's text to its tape: for each corpus file, and as a model grows.

Run from the project's root: PARBP_TEST_DATA=FOLDER python -m scripts.benchmarks.loading
"""

import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import parbp
from parbp.jit import load_entries
from parbp.kernel.lowering import lower
from scripts.benchmarks.inputs import data_folder
from scripts.benchmarks.targets import Targets

REPEATS = 3
Reader = Callable[[], parbp.Model]


def seconds(read: Reader) -> float:
    start = time.process_time()
    lower(read())
    return time.process_time() - start


def minibex_loop(n: int) -> Reader:
    row = "(3 - 2*x(i))*x(i) - x(i-1) - 2*x(i+1) = -1"
    text = f"variables x[{n + 2}] in [-9, 9]; constraints for i=2:{n + 1}; {row}; end end"
    return partial(parbp.loads, text)


def minibex_sum(n: int) -> Reader:
    terms = " + ".join(f"{i}.5*x({i})^2" for i in range(1, n + 1))
    return partial(parbp.loads, f"variables x[{n}] in [-9, 9]; constraints {terms} <= 1; end")


def realpaver_rows(n: int) -> Reader:
    variables = ", ".join(f"x{i} in [-9, 9]" for i in range(n + 1))
    rows = ",\n".join(f"sin(x{i})*x{i + 1} == 0.{i}" for i in range(n))
    return partial(parbp.loads, f"Variables {variables}; Constraints {rows};")


def realpaver_table(n: int) -> Reader:
    cells = ", ".join(f"{i}, {i}.25" for i in range(n))
    text = f"Variables a in [0, 1e9], b in [0, 1e9]; Constraints table({{a, b}}, {{{cells}}});"
    return partial(parbp.loads, text)


def nl_rows(n: int) -> Reader:
    header = f"g3 1 1 0\n{n + 1} {n} 0 0 {n}\n{n} 0\n0 0\n{n + 1} 0 0\n0 0\n0 0\n0 0\n0 0\n0 0 0\n"
    graphs = "".join(f"C{i}\no2\no41\nv{i}\nv{i + 1}\n" for i in range(n))
    bounds = "r\n" + "".join(f"4 0.{i}\n" for i in range(n)) + "b\n" + "0 -9 9\n" * (n + 1)
    return partial(parbp.loads, header + graphs + bounds)


def python_sum(n: int) -> Reader:
    def build() -> parbp.Model:
        model = parbp.Model()
        model.add(sum(model.real(f"x{i}", -9, 9) ** 2 / (i + 1) for i in range(n)) <= 1)
        return model

    return build


def slowest_file(folder: Path) -> float:
    times = {}
    for path in sorted(folder.rglob("*")):
        if path.suffix in (".bch", ".rp", ".nl"):
            try:
                times[path.name] = seconds(partial(parbp.load, path))
            except parbp.ParbpError as error:
                print(f"refused: {error}")
    slowest = max(times, key=times.__getitem__)
    print(f"{len(times)} files in {sum(times.values()):.1f} s; the slowest is {slowest}")
    return times[slowest]


def main() -> None:
    targets = Targets(__doc__)
    warnings.simplefilter("ignore", parbp.ParbpWarning)
    load_entries()
    targets.check("seconds for the slowest file", slowest_file(data_folder() / "corpus"), most=2)
    size = 100 if targets.quick else 1000
    for family in (minibex_loop, minibex_sum, realpaver_rows, realpaver_table, nl_rows, python_sum):
        small, large = (
            min(seconds(read) for _ in range(REPEATS)) for read in (family(size), family(10 * size))
        )
        label = f"{family.__name__}, 10 times the size: {large:.2f} s / {small:.2f} s"
        targets.check(label, large / small, most=15)
    targets.exit()


if __name__ == "__main__":
    main()
