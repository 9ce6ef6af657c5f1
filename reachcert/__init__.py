"""Certified reachability graphs and motion planning under unknown nonlinear dynamics. See docs/api.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import CertificateRejected, InputError, PlantError, ReachcertError

if TYPE_CHECKING:
    from proofs_checks import Verdict

    from .api import certify, prove, run
    from .jobs.audit import audit
    from .jobs.result import Result
    from .plants.protocol import Plant

__version__ = "0.1.0"
__all__ = [
    "CertificateRejected",
    "InputError",
    "Plant",
    "PlantError",
    "ReachcertError",
    "Result",
    "Verdict",
    "audit",
    "certify",
    "prove",
    "run",
]
_HOMES = {
    "audit": ".jobs.audit",
    "Verdict": "proofs_checks",
    "Plant": ".plants.protocol",
    "Result": ".jobs.result",
}


def __getattr__(name: str) -> Any:
    """NumPy and SymPy load on first use, so that importing the package is quick."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, ".api"), __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
