import struct

import pytest

from parbp.errors import ModelError
from parbp.formats import load, loads
from parbp.model import as_expression
from tests.formats.ampl.binary_writer import FORMS, to_binary
from tests.formats.realpaver.printer import dumps
from tests.formats.samples import NL, nl_text

HINTS = "x1\n0 0.5\nd1\n0 1\nS0 2 sosno\n0 1\n1 1\nS4 2 ref\n0 2.5\n1 1\n"
# A short, a long and a float constant. 10 and 13 are line ends in text, and 35 starts a comment.
CONSTANTS = nl_text("o54 7 n-3 n-70000 n0.1 n10 n13 n35 v0", row="5 3 2")


@pytest.mark.parametrize(("form", "order"), FORMS)
@pytest.mark.parametrize("text", [NL + HINTS, CONSTANTS], ids=["segments", "constants"])
def test_the_binary_form_reads_as_the_text(text, form, order, tmp_path):
    path = tmp_path / "model.dat"
    path.write_bytes(to_binary(text, form, order))
    assert dumps(load(path)) == dumps(loads(text))


def test_the_bytes_of_a_small_file():
    header = nl_text("v0").partition("C0")[0].replace("g", "b", 1).encode()
    body = struct.pack("<cicicich", b"C", 0, b"o", 2, b"v", 1, b"s", -3)
    body += b"r1" + struct.pack("<d", 0.1) + b"b33"
    assert repr(loads(header + body).constraints[0]) == "v1*(-3) <= 0.1"


def test_a_file_cut_at_any_byte_is_refused():
    content = to_binary(NL)
    for length in range(1, len(content)):
        with pytest.raises(ModelError):
            loads(content[:length], format="nl")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (to_binary(NL) + b"?", r"at byte \d+ .* start of a segment"),
        (to_binary(NL).replace(b" 0 0 1 1", b" 0 0 5 1"), "not IEEE's"),
        (to_binary(NL + "F0 1 -1 gsl_erf\n"), "imported function gsl_erf"),
        (to_binary(nl_text("nnan")), "expected a finite number"),
        (to_binary(nl_text("o54 5000001 v0")), "limit is 5,000,000"),
        (to_binary(NL) + bytes(2**25), "limit is 32 MiB"),
    ],
    ids=lambda each: "file" if isinstance(each, bytes) else each,
)
def test_a_faulty_file_names_its_cause(content, cause):
    with pytest.raises(ModelError, match=cause):
        loads(content)


@pytest.mark.parametrize("encode", [str.encode, to_binary], ids=["text", "binary"])
@pytest.mark.parametrize("numeral", ["0.1", "0.10000000000000001", "0.333333333333333", "1e22"])
def test_a_number_means_what_the_same_float_means_in_python(numeral, encode):
    read = loads(encode(nl_text("v0", row=f"1 {numeral}"))).constraints[0].right
    expected = as_expression(float(numeral))
    assert (type(read), read.exact, read.span) == (type(expected), expected.exact, expected.span)
