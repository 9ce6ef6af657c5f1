"""Pieces of the certificates that the tests of the Coq export share."""

from certificates import box, edit, move, version_2


def clocked(records, period, noise=0):
    return edit(version_2(records), {"@controller.period": period, "@assume.noise": noise})


def ring(records, lower, upper):
    return edit(records, {"@state": box([lower], [upper], names=["x"], periodic=["x"])})


def upward(lower, upper, **place):
    return move([lower], [upper], [1], [1], [1, 1], 2, **place)
