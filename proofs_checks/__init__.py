"""The exact checker of reachcert certificates: standard library only, no tolerance.

Read the modules in this order; each imports only earlier ones: reading, intervals, expressions, polytopes, problem,
partition, constants, models, obligations, conditions, context, edges, tasks, checker. docs/certificate.md names
the rules and docs/soundness.md proves them.
"""

from .checker import Verdict, audit

__all__ = ["Verdict", "audit"]
