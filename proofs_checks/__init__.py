"""The exact checker of reachcert certificates: standard library only, no tolerance.

Each module imports only those before it: reading, intervals, expressions, polytopes, problem, partition, models,
obligations, edges, tasks, checker. docs/certificate.md states the rules, and docs/soundness.md proves them.
"""

from .checker import Verdict, audit

__all__ = ["Verdict", "audit"]
