"""Fixtures for the tests that need Coq. Most exports share one compiled copy of the library."""

import re

import pytest
from certificates import encode
from coq_runs import assert_accepted, coqc, files_of_the_checks

import reachcert
from proofs_checks.coq.translation import library


@pytest.fixture(scope="session")
def after_library(tmp_path_factory):
    """Runs coqc on a text that may use the statements and every check."""
    folder = tmp_path_factory.mktemp("coq")
    checks = "\n".join(map(library.text_of, [library.STATEMENTS, *files_of_the_checks()]))
    assert_accepted(coqc(folder, checks, "Library.v"))
    imports = 'Set Warnings "-ambiguous-paths".\nRequire Import Library.\n'
    return lambda text: coqc(folder, imports + text)


@pytest.fixture
def with_library(after_library):
    """Runs coqc on the data, the claims and the proof of an export."""

    def run(export):
        _, _, data, claimed, _, proof = re.split(r"\(\* ======== .* ======== \*\)", export)
        return after_library(data + claimed + proof.split("Print Assumptions")[0])

    return run


@pytest.fixture
def exported(tmp_path):
    def run(records, audit=True):
        path = tmp_path / "certificate.jsonl"
        path.write_bytes(encode(records))
        return reachcert.Result(path).export("coq", audit=audit)

    return run
