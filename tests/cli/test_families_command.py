def test_a_model_or_its_run_gives_the_same_families(command, model_file):
    model = model_file("a in [-pi, pi]", "cos(a) <= -0.5")
    cut = command(f"families {model} --max-solutions 30 --workers 0 --json").json
    assert (cut["count"], cut["proven"], len(cut["labels"])) == (2, 2, 30)
    command(f"solve {model} --max-solutions 30 --workers 0 -o cut.npz")
    command(f"solve {model} --max-solutions 30 --workers 0 --periodic a -o whole.npz")
    assert command("families cut.npz --json").json == cut
    assert "1 family among 30 designs" in command("families whole.npz").out
    assert command("families cut.npz --periodic a --json").json["count"] == 1


def test_bad_flags_are_named(command):
    for words, cause in [
        ("ring --periodic z", "no variable or output named 'z'"),
        ("spring --periodic coils", "coils cannot be periodic"),
        ("ring --time-limit 0", "--time-limit must be"),
        ("run.npz --seed 1", "--seed is for a model"),
    ]:
        ending = command(f"families {words}")
        assert ending.status == 2
        assert cause in ending.err


def test_a_tolerance_goes_to_the_search(command, model_file):
    model = model_file("x in [-2, 2]; y in [-2, 2]", "abs(y) <= 0.1 + x^2")
    words = f"families {model} --tolerance y=0.5 --max-solutions 30 --workers 0 --json"
    assert command(words).json["proven"] == 2
    assert "--tolerance is for a model" in command("families run.npz --tolerance y=0.5").err
