"""The comment at the top of an export: what it is, what it claims, and what it leaves out."""

from collections.abc import Iterable
from textwrap import fill

from ...reading.header import Header
from .claims import CLOCKED_EDGE, EDGE, FUNNEL, PLAN, REFUTATION, STEP, Export

_ABOUT = (
    "The claims of a reachcert certificate, for Coq. Check them with: coqc FILE.v",
    "It needs Coquelicot. If coqc ends without an error, it has proved the theorem "
    "`certificate_holds : certificate_claims` from the axioms that it prints. To know what that "
    "means, read parts 1 to 3 of this file: the statements, the data and the claims. The rest is "
    "proof, which Coq checks. This comment is not checked. Names in brackets are rules of the "
    "certificate format, which only `reachcert audit` applies.",
)


def escaped(text: str) -> str:
    """Text as printable ASCII, which can neither open nor close a comment or a string."""
    return "".join(
        letter if " " <= letter <= "~" and letter not in '*"\\' else f"\\u{{{ord(letter):x}}}"
        for letter in text
    )


def head_comment(header: Header, name: str | None, export: Export) -> str:
    """The whole comment. `name` is the title of the problem."""
    problem = [
        f"Problem: {escaped(name) if name else 'unnamed'}",
        f"Digest: {header.digest}",
        f"Kind: {header.kind}, with {header.problem.bounds} bounds",
        f"Axes, from 0: {escaped(', '.join(header.problem.states))}",
    ]
    paragraphs = [
        *(fill(text, 96) for text in _ABOUT),
        "\n".join(problem),
        _section("Claimed", export.claimed),
        _section("Left out", [*export.left_out, *_hypotheses(header, export)]),
    ]
    lines = "\n\n".join(paragraphs).splitlines()
    return "(* " + "\n".join(f"   {line}".rstrip() for line in lines).lstrip() + " *)"


def _section(heading: str, sentences: Iterable[str]) -> str:
    items = [fill(text, 96, initial_indent="- ", subsequent_indent="  ") for text in sentences]
    return "\n".join([f"{heading}:", *items])


def _hypotheses(header: Header, export: Export) -> list[str]:
    """What the kinds of claim in the export take for granted."""
    problem = header.problem
    kinds = {conjunct.kind for conjunct in export.conjuncts}
    sentences = []
    if kinds & {EDGE, CLOCKED_EDGE, REFUTATION}:
        if problem.paper:
            sentences.append(
                "The plant itself. With the paper's bounds, a claim is about the affine systems "
                "within its epsilons of a model. Whether the plant is one, and whether the "
                "epsilons are large enough ([epsilon]), is not checked."
            )
        else:
            sentences.append(
                "That the plant fits the models and their constants ([model], [constant], "
                "[sample], [rest] and the like): it is a hypothesis of each claim on a region. "
                "Coq checks neither interval arithmetic nor identification."
            )
    if kinds & {FUNNEL, STEP, PLAN}:
        sentences.append(
            "That the plant fits the model of each slice: it is a hypothesis of each claim on a "
            "funnel. The exporter derived those models, by interval arithmetic from the equations "
            "or from the certificate's estimates ([estimate], [hold]), and Coq does not check that."
        )
    if problem.space.periodic:
        sentences.append(
            "That axes wrap, and so the unwrapping of readings ([seam], a part of [feedback]). "
            "Here a periodic axis is a whole line. It has copies of the obstacles and goals as "
            "far as the claims go."
        )
    sentences.append(
        "That the data are those of the problem as it was written. Irrational bounds appear as "
        "rationals on the safe side."
    )
    return sentences
