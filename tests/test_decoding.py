import pytest

from parbp.decoding import decode, unify_lines

TEXTS = [
    "part,price\nA,$5\nB,€6\n",
    "part,power,mass\nM2 é,1.5,16\n",
    "Teil;Größe (µm);Preis (€)\nØ12;1\xa0250;3,5\n",
    "// Trois équations\nvariables\n  x in [0, 1];\nconstraints\n" + "  2×x\xa0=\xa01;\n" * 200,
    "variables x in [0, 1]; constraints " + "x <= 1; " * 2000 + "// 20 °C\n",
]
UNICODE = ["utf-8-sig", *(f"utf-{bits}{end}" for bits in (16, 32) for end in ("", "-le", "-be"))]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", *UNICODE])
@pytest.mark.parametrize("text", TEXTS, ids=range(len(TEXTS)))
def test_text_comes_back_from_each_encoding(text, encoding):
    assert unify_lines(decode(text.encode(encoding))) == text


def test_bytes_that_windows_leaves_undefined_are_latin_1():
    assert decode(b"part,power,mass\nM\x81,1.5,16\n") == "part,power,mass\nM\x81,1.5,16\n"
