"""Many bracketed roots at once.

This is Chandrupatla's method (1997). SciPy has it too, but importing SciPy takes longer than a whole run.
"""

from collections.abc import Callable

import numpy as np

from fuzzylang.model.arrays import Floats, Indices

_MOST_STEPS = 120


def find_roots(
    function: Callable[[Indices, Floats], Floats], a: Floats, b: Floats, fa: Floats, fb: Floats, enough: float = 0.0
) -> tuple[Floats, Floats]:
    """Where each function changes sign between a and b, and its value there, which is large at a jump.

    `function(which, x)` evaluates the numbered brackets. A value within `enough` of zero ends the search
    in its bracket, and so does a NaN.
    """
    best = np.where(np.abs(fa) <= np.abs(fb), a, b)
    residual = np.where(np.abs(fa) <= np.abs(fb), fa, fb)
    which = np.arange(a.size)
    floor = 1e-24 * np.abs(b - a)
    with np.errstate(all="ignore"):
        step = np.clip(np.nan_to_num(fa / (fa - fb), nan=0.5), 0, 1)
        for _ in range(_MOST_STEPS):
            if not which.size:
                break
            x = a + step * (b - a)
            fx = function(which, x)
            stays = np.sign(fx) == np.sign(fa)
            c, fc = np.where(stays, a, b), np.where(stays, fa, fb)
            b, fb = np.where(stays, b, a), np.where(stays, fb, fa)
            a, fa = x, fx
            nearer = ~(np.abs(fb) < np.abs(fa))
            best[which], residual[which] = np.where(nearer, a, b), np.where(nearer, fa, fb)

            least = (np.spacing(np.maximum(np.abs(a), np.abs(b))) + floor[which]) / np.abs(b - a)
            going = (least < 0.5) & (np.abs(fa) > enough)
            which = which[going]
            a, b, c, fa, fb, fc, least = (each[going] for each in (a, b, c, fa, fb, fc, least))
            xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
            quadratic = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            is_safe = (phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi)
            step = np.clip(np.where(is_safe, quadratic, 0.5), least, 1 - least)
    return best, residual
