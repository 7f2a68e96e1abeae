import gc
import pickle
import warnings

import pytest

from parbp.errors import ModelError, OptionError, ParbpWarning
from parbp.formats import load, loads
from tests.formats.realpaver.printer import dumps
from tests.formats.samples import BY_FORMAT, MINIBEX, REALPAVER

WITH_OBJECTIVE = "variables x in [0, 9]; minimize x^2;"


def accented(text):
    return text.replace("Three", "Très")


SAVED_AS = {
    "utf-8 with a mark": lambda text: accented(text).encode("utf-8-sig"),
    "utf-16": lambda text: accented(text).encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "latin-1": lambda text: accented(text).replace(" ", "\xa0").encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs, no final newline": lambda text: text.replace(" ", "\t").rstrip().encode(),
    "pasted": lambda text: text.translate({45: "−", 42: "×"}).replace("<=", "≤").encode(),
}


@pytest.mark.parametrize("format", BY_FORMAT)
@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_a_file_as_people_save_it_reads_as_the_clean_one(format, save, tmp_path):
    path = tmp_path / "model.txt"
    path.write_bytes(save(BY_FORMAT[format]))
    assert dumps(load(path)) == dumps(loads(BY_FORMAT[format], format=format))


@pytest.mark.parametrize("text", [MINIBEX, REALPAVER])
def test_keywords_in_any_case(text):
    assert dumps(loads(text.upper())).lower() == dumps(loads(text)).lower()


@pytest.mark.parametrize(
    ("text", "grouped"),
    [
        ("variables x; constraints x^x^3 <= 1; end", "(x**x)**3"),
        ("Variables x in [0, 1]; Constraints x^x^3 <= 1;", "x**(x**3)"),
        ("Variables x in [0, 1]; Constraints x^x^3 <= 1; Constraints x >= 0;", "x**(x**3)"),
        ("Variables x in [0, 1]; Minimize x; Constraints x^x^3 <= 1;", "x**(x**3)"),
        ("Variables x in [0, 1]; Constraints x^x^3 <= 1; Minimize x;", "x**(x**3)"),
        ("variables x; constraints x^x^3 <= #3ff0000000000000; end", "(x**x)**3"),
    ],
)
def test_the_content_tells_the_language(text, grouped):
    assert repr(loads(text).constraints[0].left) == grouped


def test_an_error_shows_the_file_the_place_and_the_line(tmp_path):
    path = tmp_path / "a.bch"
    path.write_text("variables speed;\r\nconstraints\r\n\t1 + sped = 0;\r\nend")
    with pytest.raises(ModelError) as raised:
        load(path)
    assert str(raised.value) == (
        f"{path}:3:6: unknown name sped; did you mean speed?\n   1 + sped = 0;\n       ^"
    )
    copied = pickle.loads(pickle.dumps(raised.value))
    assert (copied.line, copied.column) == (3, 6)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.bch", "", "is empty"),
        ("a.bch", REALPAVER, "looks like realpaver"),
        ("a.mod", "var x >= 0;", "write an .nl file"),
        ("a.npz", "PK", "parbp resume"),
        ("a.py", "raise SystemExit", "ask from Python"),
        ("a.rp", " " * (2**25 + 1), "limit is 32 MiB"),
    ],
    ids=lambda each: each[:12],
)
def test_a_file_that_is_no_model(name, content, cause, tmp_path):
    (tmp_path / name).write_text(content)
    with pytest.raises(ModelError, match=cause):
        load(tmp_path / name)


def test_a_source_that_is_no_file(tmp_path):
    (tmp_path / "pump.bch").touch()
    for source, cause in [
        ("rnig", "did you mean ring"),
        (tmp_path / "pmup.bch", "did you mean .*pump.bch"),
        (tmp_path, "is a folder"),
        (MINIBEX, "use parbp.loads"),
        ("x" * 5000, "no such file"),
        (None, "expected a path"),
    ]:
        with pytest.raises(ModelError, match=cause):
            load(source)


def test_a_file_comes_before_a_bundled_problem(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ring").mkdir()
    (tmp_path / "ship").write_text(MINIBEX)
    assert [len(load(name).variables) for name in ("ring", "ship")] == [2, 3]


def test_a_failed_reading_leaves_the_garbage_collector_on():
    with pytest.raises(ModelError):
        loads("variables x; constraints y <= 1; end")
    assert gc.isenabled()


@pytest.mark.parametrize(
    ("text", "objectives", "outputs"),
    [
        (WITH_OBJECTIVE, ["minimize objective"], {"objective": "x**2"}),
        ("variables x; maximize x; end", ["maximize x"], {}),
        ("Variables x; Aliases a = 2*x; Max a;", ["maximize a"], {"a": "2*x"}),
        ("Variables x, z; Min z = x^2, MAX w = -x;", ["minimize z", "maximize w"], {"w": "-x"}),
        (
            "Variables x; Min -x; Variables objective;",
            ["minimize objective_2"],
            {"objective_2": "-x"},
        ),
    ],
)
def test_objectives_and_aliases_are_kept_without_a_notice(text, objectives, outputs):
    with warnings.catch_warnings(action="error"):
        model = loads(text)
    assert list(map(repr, model.objectives)) == objectives
    assert {name: repr(each) for name, each in model.outputs.items()} == outputs


def test_a_bound_makes_the_objective_a_constraint():
    with warnings.catch_warnings(action="error"):
        model = loads(WITH_OBJECTIVE, objective_at_least=0, objective_at_most=4)
    assert list(map(repr, model.constraints)) == ["x**2 >= 0", "x**2 <= 4"]
    with pytest.warns(ParbpWarning, match="first of 2") as caught:
        model = loads("Variables x; Objectives MAX -x, MIN x;", objective_at_most=1)
    assert repr(model.constraints[0]) == "-x <= 1"
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (MINIBEX, {"objective_at_most": 1}, "no objective"),
        (WITH_OBJECTIVE, {"objective_at_most": float("nan")}, "finite"),
        (WITH_OBJECTIVE, {"objective_at_most": 1, "objective_at_least": 2}, "is above"),
        (MINIBEX, {"format": "gams"}, "unknown format"),
    ],
)
def test_options_that_make_no_sense(text, options, cause):
    with pytest.raises(OptionError, match=cause):
        loads(text, **options)
