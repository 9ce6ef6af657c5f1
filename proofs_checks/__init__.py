"""The exact checker of reachcert certificates: standard library only, and no tolerance.

README.md, beside this file, says in which order to read it.
"""

from .checker import audit
from .verdict import Verdict

__all__ = ["Verdict", "audit"]
