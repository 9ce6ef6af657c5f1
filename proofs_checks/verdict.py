"""The answer of an audit."""

from dataclasses import dataclass, field


@dataclass
class Verdict:
    """If `valid`, everything in `proved` is true of any plant that meets everything in `assumed`.

    The fields are all plain data, so `vars(verdict)` is its JSON.
    """

    valid: bool = False
    kind: str = ""
    bounds: str = ""
    cells: int = 0  # or the regions of a route
    edges: dict[str, int] = field(default_factory=dict)  # by status, as are the steps
    steps: dict[str, int] = field(default_factory=dict)
    time_bound: str | None = None  # of a route, as an exact fraction
    proved: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    rule: str = ""  # that a rejected certificate breaks
    reason: str = ""
    not_proved: list[str] = field(default_factory=list)

    period: str | None = None  # of the clock that the claims are for, as an exact fraction

    # The problem. How it was spelled or compared does not make two verdicts differ.
    version: int = 0
    name: str | None = field(default=None, compare=False)
    states: int = 0
    inputs: int = 0
    obstacles: int = 0
    digest: str = field(default="", compare=False)
    compared_with: list[str] = field(default_factory=list, compare=False)

    # A mission. Version 1 leaves both None.
    arrived: bool | None = None
    uncertified: list[list[str]] | None = None  # stretches of time, from and to, as exact fractions

    def describe_problem(self) -> str:
        """Which problem the verdict is about, and whether anything confirmed that."""
        title = "unnamed" if self.name is None else f'"{self.name}"'
        sizes = [(self.states, "state"), (self.inputs, "input"), (self.obstacles, "obstacle")]
        counts = ", ".join(counted(number, noun) for number, noun in sizes)
        comparison = "NOT compared with a scenario"
        if self.compared_with:
            comparison = "matches " + " and ".join(self.compared_with)
        return f"{title}; {counts}; digest {self.digest[:16]}; {comparison}"

    def __str__(self) -> str:
        if not self.valid:
            return f"REJECTED [{self.rule}] {self.reason}"
        lines = [f"VALID {self.kind} certificate ({self.bounds} bounds)"]
        lines.append(f"Problem: {self.describe_problem()}")
        lines += _section("Proved", self.proved) or ["Proved: nothing about how the plant moves"]
        lines += _section("Not proved", self.not_proved)
        lines += _section("Assumed", self.assumed)
        return "\n".join(lines)


def _section(heading: str, sentences: list[str]) -> list[str]:
    """The lines of a list under its heading; none if it is empty."""
    if not sentences:
        return []
    return [f"{heading}:", *(f"  - {sentence}" for sentence in sentences)]


def counted(number: int, noun: str) -> str:
    """The number with its noun, in the singular or the plural."""
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"


def printable(text: str) -> str:
    """Text from a certificate, made unable to break a line or to steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
