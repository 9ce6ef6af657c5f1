"""Certified edges of the uniform Mecanum grid under a clock, and with derived constants."""

import reachcert
from reachcert.inspection.falsify import falsify
from reachcert.results.stored import StoredResult

from .common import print_table

_SETTINGS: dict[str, dict[str, object]] = {
    "A period of 0.01 and noise of 0.001": {"controller.period": 0.01, "assume.noise": 0.001},
    "No `[assume]` and no period": {"assume": None},
}


def main() -> None:
    """Certify each grid, fly all of its certified edges, and print the counts."""
    rows = []
    for name, overrides in _SETTINGS.items():
        result = reachcert.certify("mecanum", overrides={"partition.kind": "uniform", **overrides})
        search = falsify(StoredResult(result.folder), points=3)
        rows.append([name, str(search.total), str(search.flown), str(len(search.counterexamples))])
    print_table("The uniform Mecanum grid", ["Setting", "Certified", "Flown", "Broken"], rows)


if __name__ == "__main__":
    main()
