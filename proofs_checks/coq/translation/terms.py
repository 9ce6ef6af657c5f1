"""Exact numbers, lists and records as Coq text. Numbers are for `number_scope`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from textwrap import indent

from ...arithmetic.vectors import Numbers
from ...geometry.polytopes import Polytope, Rows

WIDTH = 96  # a list that is longer on one line gets a line for each member
_LONGEST_LIST = 500  # Coq's parser recurses on a list, so longer ones are written in pieces
_LARGEST_NAT = 4999  # Coq warns of a larger literal


def number(value: Fraction | int) -> str:
    """The shortest decimal, over a divisor that is prime to 10 if it needs one: -0.25 or 0.5/7."""
    divisor = value.denominator
    places = 0
    for prime in (2, 5):
        power = 0
        while divisor % prime == 0:
            divisor //= prime
            power += 1
        places = max(places, power)
    digits = value.numerator * 10**places * divisor // value.denominator
    padded = _digits(abs(digits)).zfill(places + 1)
    text = f"{padded[:-places]}.{padded[-places:]}" if places else padded
    if digits < 0:
        text = f"-{text}"
    return text if divisor == 1 else f"{text}/{_digits(divisor)}"


def _digits(whole: int) -> str:
    """Unlike `str`, this takes an integer of any length."""
    return f"{Decimal(whole):f}"


def nat(count: int) -> str:
    """A natural number, for `nat_scope`."""
    return str(count) if count <= _LARGEST_NAT else f"N.to_nat {count}%N"


def nats(counts: Iterable[int]) -> str:
    """A `list nat`."""
    return f"{listed([nat(count) for count in counts])}%nat"


def boolean(truth: bool) -> str:
    """A `bool`."""
    return "true" if truth else "false"


def listed(members: Sequence[str]) -> str:
    """A list of terms."""
    if len(members) > _LONGEST_LIST:
        firsts = range(0, len(members), _LONGEST_LIST)
        pieces = [listed(members[first : first + _LONGEST_LIST]) for first in firsts]
        return "(" + " ++ ".join(pieces) + ")"
    on_one_line = "; ".join(members)
    if len(on_one_line) <= WIDTH and "\n" not in on_one_line:
        return f"[{on_one_line}]"
    return "[\n" + indent(";\n".join(members), "  ") + "]"


def vector(entries: Numbers, denominator: Fraction | int = 1) -> str:
    """The `numbers` entries/denominator."""
    return "[" + "; ".join(number(Fraction(entry, denominator)) for entry in entries) + "]"


def table(rows: Iterable[Numbers], denominator: Fraction | int = 1) -> str:
    """A `table` with all of its rows."""
    return listed([vector(row, denominator) for row in rows])


def sparse_vector(entries: Numbers, denominator: Fraction | int = 1) -> str:
    """A vector, which is left empty if it is zero."""
    return vector(entries if any(entries) else (), denominator)


def sparse_table(rows: Sequence[Numbers], denominator: Fraction | int = 1) -> str:
    """A matrix, in which rows of zeros are left empty, or left out at the end."""
    return listed(without_trailing([sparse_vector(row, denominator) for row in rows], "[]"))


def without_trailing(members: Sequence[str], default: str) -> Sequence[str]:
    """The members up to the last that is not the default."""
    length = len(members)
    while length > 0 and members[length - 1] == default:
        length -= 1
    return members[:length]


def box(sides: Polytope) -> str:
    """The `box` of a polytope, without its cuts."""
    return f"Box {vector(sides.lower)} {vector(sides.upper)}"


def polytope(rows: Rows) -> str:
    """A `polytope`."""
    members = []
    for row in rows:
        offset = number(row.offset)
        if "-" in offset or "/" in offset:
            offset = f"({offset})"
        members.append(f"Row {vector(row.normal)} {offset}")
    return listed(members)


def record(**fields: str) -> str:
    """A record with the names of its fields, as many on a line as there is room for."""
    lines: list[str] = []
    for name, term in fields.items():
        field = f"{name} := {term};"
        if lines and "\n" not in lines[-1] + field and len(lines[-1] + field) < WIDTH:
            lines[-1] += f" {field}"
        else:
            lines.append(field)
    text = "\n".join(lines).removesuffix(";")
    if "\n" not in text and len(text) < WIDTH // 2:
        return f"{{| {text} |}}"
    return "{|\n" + indent(text, "  ") + " |}"


class Definitions:
    """The data of an export, in an order in which each name is defined before it is used."""

    def __init__(self) -> None:
        self.paragraphs: list[str] = []
        self._shared: dict[tuple[str, str], str] = {}
        self._counts = Counter[str]()

    def define(self, name: str, sort: str, term: str, comment: str = "") -> str:
        """Give a name to a term of that type, and return the name."""
        above = f"(* {comment} *)\n" if comment else ""
        self.paragraphs.append(f"{above}Definition {name} : {sort} := {term}.")
        return name

    def share(self, stem: str, sort: str, term: str) -> str:
        """A name for a term that may recur. Coq then reads its literals only once."""
        if term == "[]":
            return term
        if (sort, term) not in self._shared:
            self._shared[sort, term] = self.define(f"{stem}_{self._counts[stem]}", sort, term)
            self._counts[stem] += 1
        return self._shared[sort, term]
