"""Calls in FastEMRIWaveforms' order, and what docs/few.md says that they mean."""

import lisa
import numpy as np

CALL = {
    **{"m1": 1e6, "m2": 100.0, "a": 0.5, "p0": 10.0, "e0": 0.0, "x0": 1.0, "dist": 2.0},
    **{"qS": 1.1, "phiS": 0.7, "qK": 2.0, "phiK": 2.9},
    **{"Phi_phi0": 0.4, "Phi_theta0": 1.3, "Phi_r0": 2.2},
}


def call(**changes):
    assert set(changes) <= set(CALL)
    return list({**CALL, **changes}.values())


def our_options(m1, m2, a, p0, e0, x0, dist, qS, phiS, qK, phiK, Phi_phi0, Phi_theta0, Phi_r0):
    back = np.pi * (x0 < 0)
    options = {
        "primary_mass": m1 + m2,
        "secondary_mass": m1 * m2 / (m1 + m2),
        "spin": a * x0,
        "secondary_spin": 0,
        "r0": p0,
        "e0": e0,
        "distance": dist,
        "theta_s": qS,
        "phi_s": phiS,
        "theta_k": abs(back - qK),
        "phi_k": phiK + back,
        "phi0": Phi_phi0 + np.pi / 2 + back,
        "phi_r0": Phi_r0,
    }
    if abs(x0) == 1:
        return options
    azimuth = np.pi / 2 + (Phi_phi0 if x0 >= 0 else -Phi_phi0)
    inclined = {"spin": a, "x0": x0, "theta_k": qK, "phi_k": phiK, "phi_theta0": Phi_theta0}
    return {**options, **inclined, "phi0": azimuth}


def in_its_own_plane(values):
    """The same orbit around a primary without spin, as a call with x0 = 1."""
    given = dict(zip(CALL, values, strict=True))
    x, sense = given["x0"], -1 if given["x0"] < 0 else 1
    view, K = (lisa.direction(given["q" + at], given["phi" + at]) for at in "SK")

    def axes_around(pole):
        """The first points to the observer, who is at the azimuth −π/2 of FEW's frame."""
        second = np.cross(pole, -view) / np.linalg.norm(np.cross(pole, view))
        return np.cross(second, pole), second

    first, second = axes_around(K)
    azimuth = np.pi / 2 + sense * (given["Phi_phi0"] - given["Phi_theta0"])
    north = abs(x) * (np.cos(azimuth) * first + np.sin(azimuth) * second) + (1 - x * x) ** 0.5 * K
    L = np.cross(north, sense * (np.cos(azimuth) * second - np.sin(azimuth) * first))
    first, second = axes_around(L)
    phase = np.arctan2(north @ second, north @ first) + given["Phi_theta0"] - np.pi / 2
    plane = {"x0": 1.0, "qK": np.arccos(L[2]), "phiK": np.arctan2(L[1], L[0]), "Phi_phi0": phase}
    return call(**{**given, **plane})


def difference(ours, expected):
    """In the root mean square, over that of the signal."""
    return np.linalg.norm(ours - expected) / np.linalg.norm(expected)
