"""Ellipsoids about one centre, each given by its shape Q = L·Lᵀ [..., axis, axis]."""

import numpy as np

from ...exact import Array

_ROUNDING = 1 + 1e-3  # more than floats lose on the thinnest shapes that occur
_THINNEST = 1e-13  # an eigenvalue of a shape whose diagonal is 1


def _factors(shape: Array) -> tuple[Array, Array]:
    """A factor L of the shape, and its inverse. Both are not finite if the shape is not."""
    widths = np.sqrt(np.diagonal(shape, axis1=-2, axis2=-1))[..., None]
    values, vectors = np.linalg.eigh(_finite(shape / widths / widths.swapaxes(-1, -2)))
    roots = np.sqrt(np.maximum(values, _THINNEST))[..., None, :]
    return widths * vectors * roots, (vectors / roots / widths).swapaxes(-1, -2)


def _finite(matrices: Array) -> Array:
    """The matrices with 0 for each entry that LAPACK would choke on."""
    return np.where(np.isfinite(matrices), matrices, 0)


def enclosing(first: Array, second: Array) -> Array:
    """The least shape that holds both: along each axis that they share, the longer one counts."""
    factor, inverse = _factors(first + second)
    shares, axes = np.linalg.eigh(_finite(inverse @ first @ inverse.swapaxes(-1, -2)))
    larger = np.maximum(shares, 1 - shares)[..., None, :]
    result = factor @ axes * np.sqrt(larger)
    return result @ result.swapaxes(-1, -2) * _ROUNDING


def share_taken(inner: Array, outer: Array) -> Array:
    """The least factor [...] on the outer ellipsoid with which it surely holds the inner one."""
    _, inverse = _factors(outer)
    relative = inverse @ inner @ inverse.swapaxes(-1, -2)
    largest = np.linalg.eigvalsh(_finite(relative))[..., -1]
    is_finite = np.isfinite(relative).all(axis=(-2, -1))
    return np.where(is_finite, np.sqrt(np.abs(largest) * _ROUNDING), np.inf)
