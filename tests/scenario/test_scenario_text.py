"""A scenario file means the same however an editor saved it."""

import pytest

import reachcert
from reachcert.scenario.document import bundled
from reachcert.scenario.scenario import Scenario

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, ending, tmp_path, lot):
    text = bundled()["parking_lot"].read_text().replace("Home", "Café")
    path = tmp_path / "s.toml"
    path.write_bytes(text.replace("\n", ending).encode(encoding))
    expected = Scenario.load("parking_lot", {"name": "Café to the parking lot"})
    assert Scenario.load(path).document == expected.document
    assert reachcert.audit(lot.folder, path).valid
