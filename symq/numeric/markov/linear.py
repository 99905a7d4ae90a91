"""Matrix equations solved in doubles, and refined to any precision from their residuals."""

import math
from collections.abc import Callable

import numpy as np
import scipy.linalg

from symq.numeric.markov.arithmetic import Arithmetic, Array


class Sylvester:
    """Solves left * X + X * right = C in doubles, for any number of C."""

    def __init__(self, left: Array, right: Array) -> None:
        (self.left, self.u), (self.right, self.v) = scipy.linalg.schur(left), scipy.linalg.schur(right)

    def __call__(self, constant: Array) -> Array:
        solution, scale, _ = scipy.linalg.lapack.dtrsyl(self.left, self.right, self.u.T @ constant @ self.v)
        return self.u @ solution @ self.v.T / scale


def refine(ar: Arithmetic, value: Array, correction: Callable[[Array], Array]) -> Array:
    """Add correction(value) until it is lost in rounding."""
    previous = math.inf
    for _ in range(60 + ar.bits // 4):
        step = correction(value)
        value = value + step
        size = ar.size(step) - max(ar.size(value), -1e9)
        if size < 8 - ar.bits or previous - 1 < size < -ar.bits / 2:
            return value
        previous = size
    raise ArithmeticError("the matrix equation is too ill-conditioned: the rates or probabilities lie too far apart")


def accelerated(value: Array, correction: Callable[[Array], Array]) -> Array:
    """The point where the correction vanishes, in doubles by Anderson's mixing; None if that is slow to converge."""
    steps: list[Array] = []
    images: list[Array] = []
    best = math.inf
    for rounds in range(40):
        step = correction(value)
        size = np.abs(step).max()
        if size < 2.0**-48 or 0.5 * best < size < 2.0**-44:
            return value + step
        if not size < 0.7 ** (rounds - 6):
            break
        steps, images, best = [*steps[-7:], step.ravel()], [*images[-7:], (value + step).ravel()], min(best, size)
        weights = np.linalg.lstsq(np.diff(steps, axis=0).T, steps[-1], rcond=1e-14)[0] if rounds else np.zeros(0)
        value = np.maximum(images[-1] - weights @ np.diff(images, axis=0), 0).reshape(value.shape)
        value = value / value.sum(axis=1)[:, None]
    return None


def in_doubles(ar: Arithmetic, solve: Callable[[Array], Array], residual: Array) -> Array:
    """A linear solver for doubles, applied to a residual that may be too small for them."""
    size = ar.size(residual)
    if (size < -1000 and ar.bits == 53) or size == -math.inf:
        return 0 * residual
    if not math.isfinite(size):
        raise ArithmeticError("the matrix equation overflows")
    scale = ar.array(2) ** round(size)
    return ar.array(solve(ar.doubles(residual / scale))) * scale


def doubling(a: Array, b: Array, c: Array, d: Array) -> Array:
    """The least solution of X C X - X D - A X + B = 0, known to be stochastic, in doubles.

    This is the alternating-directional doubling algorithm of W.-G. Wang, W.-C. Wang and R.-C. Li. Each
    round doubles the length of the paths accounted for, so heavy traffic and distant rates cost few more.
    """
    inv, left, right = np.linalg.inv, np.eye(len(a)), np.eye(len(d))
    alpha, beta = np.diag(a).max(), np.diag(d).max()
    d_inverse = inv(d + alpha * right)
    returning, leaving = b @ d_inverse, d_inverse @ c
    kernel = (alpha + beta) * inv(a + beta * left - returning @ c)
    x, y = kernel @ returning, leaving @ kernel
    e, f = right - (alpha + beta) * d_inverse - leaving @ x, left - kernel
    missing = 1.0
    for _ in range(200):
        previous, missing = missing, (1 - x.sum(axis=1)).max()
        norms = np.abs(e).max(), np.abs(f).max()
        if missing < 1e-14 or 0.9 * previous < missing < 1e-5 or min(norms) < 1e-100:
            break
        balance = math.sqrt(norms[1] / norms[0])
        e, f = e * balance, f / balance
        try:
            loops = inv(right - y @ x)
        except np.linalg.LinAlgError:
            break
        e_loops, fx_loops, yf = e @ loops, f @ x @ loops, y @ f
        x, y, e, f = x + fx_loops @ e, y + e_loops @ yf, e_loops @ e, f @ f + fx_loops @ yf
    return x
