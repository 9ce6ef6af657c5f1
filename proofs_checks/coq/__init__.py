"""The Coq development, and the translation of a certificate into its terms.

The audit never imports this package. The translation judges nothing: that is left to coqc.
"""

from .translation.document import Malformed, NothingToProve, translate

__all__ = ["Malformed", "NothingToProve", "translate"]
