"""Calls in FastEMRIWaveforms' order, and what docs/few.md says that they mean."""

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
    return {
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


def difference(ours, expected):
    """In the root mean square, over that of the signal."""
    return np.linalg.norm(ours - expected) / np.linalg.norm(expected)
