"""The data of a Coq export as Python values: records are dicts, and numbers are floats."""

import re
from fractions import Fraction

import numpy as np

_DEFINITION = re.compile(r"^Definition (\w+) : .*? := (.*?)\.$", re.MULTILINE | re.DOTALL)
_TOKEN = re.compile(r"\{\||\|\}|-?\d[\d./]*|\w+|[\[\]()]")  # separators are skipped
_WORDS = {"None": None, "true": True, "false": False, "Once": "", "Stay": "", "Repeat": ""}


def data_of(export):
    """Every definition, by its name."""
    module = export[export.index("Module Data.") : export.index("End Data.")]
    known = dict(_WORDS)
    for name, text in _DEFINITION.findall(re.sub(r"%\w+", "", module)):
        tokens = _TOKEN.findall(text)[::-1]
        known[name] = _term(tokens, known)
        assert not tokens, name
    return known


def _term(tokens, known):
    """Takes one term from the end of the tokens."""
    token = tokens.pop()
    if token == "{|":
        fields = {}
        while (field := tokens.pop()) != "|}":
            fields[field] = _term(tokens, known)
        return fields
    if token in ("[", "("):
        members = []
        while tokens[-1] not in ("]", ")"):
            members.append(_term(tokens, known))
        tokens.pop()
        return members[0] if token == "(" and len(members) == 1 else members
    if token in ("Row", "Box"):
        return _term(tokens, known), _term(tokens, known)
    if token == "Some":
        return _term(tokens, known)
    if token[0] in "-0123456789":
        decimal, _, divisor = token.partition("/")
        return float(Fraction(decimal) / int(divisor or 1))
    return known[token]


def padded(entries, *shape):
    """An array of that shape. As in Statements.v, an entry that is left out is 0."""
    array = np.zeros(shape)
    for place, entry in enumerate(entries):
        array[place] = padded(entry, *shape[1:]) if shape[1:] else entry
    return array
