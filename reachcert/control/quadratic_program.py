"""Small dense quadratic programs, solved in floats by DAQP."""

from typing import NamedTuple

import daqp
import numpy as np

from ..exact import Array

_LENGTH_FLOOR = 1e-12  # added to the length of each row, which may be zero


class QuadraticProgram(NamedTuple):
    """Minimise ½·x'·hessian·x + linear·x subject to rows·x <= limits.

    The Hessian must be positive definite.
    """

    hessian: Array
    linear: Array
    rows: Array
    limits: Array

    def solve(self) -> Array | None:
        """The minimiser, or None if the solver finds none.

        The solver is given a Hessian with a unit diagonal and rows of unit length, so that its
        tolerances do not depend on the units.
        """
        scale = 1 / np.sqrt(np.diag(self.hessian))
        rows = self.rows * scale
        lengths = np.linalg.norm(rows, axis=1) + _LENGTH_FLOOR
        scaled_minimiser, _, exit_flag, _ = daqp.solve(
            self.hessian * np.outer(scale, scale),
            self.linear * scale,
            rows / lengths[:, None],
            self.limits / lengths,
        )
        if exit_flag <= 0:
            return None
        return scaled_minimiser * scale
