"""Running coqc, and what its answers must look like."""

import re
import subprocess

from proofs_checks.coq.translation import claims, library

AXIOMS = {"sig_forall_dec", "sig_not_dec", "classic", "functional_extensionality_dep"}


def coqc(folder, text, name="Certificate.v"):
    (folder / name).write_text(text, "utf-8")
    command = ["coqc", name]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)


def assert_accepted(done):
    assert (done.returncode, done.stderr) == (0, "")


def assert_only_standard_axioms(done):
    _, listing = done.stdout.split("Axioms:\n")
    axioms = re.findall(r"^\S+", listing, re.MULTILINE)
    assert {name.rpartition(".")[2] for name in axioms} <= AXIOMS


def assert_refused_at_the_check(done, culprit):
    assert (done.returncode, done.stdout) == (1, "")
    assert f"The check of Data.{culprit} fails" in " ".join(done.stderr.split())


def files_of_the_checks():
    kinds = [kind for kind in vars(claims).values() if isinstance(kind, claims.Kind)]
    return library.needed_by(["Batches", *(kind.file for kind in kinds)])
