"""A sketch of an inclined orbit in space.

It is a Kepler ellipse of the inspiral's p, e and x, whose periastron and plane turn as the three
phases say. The body's true motion differs from this by terms that are periodic over each orbit.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._results import WaveformResult

_TURNS = 12
_POINTS = 4000


def _true_anomaly(mean: Any, e: Any) -> Any:
    """Kepler's equation by Newton's method, which from π converges for every e < 1."""
    within = mean % (2 * np.pi)
    u = np.full_like(within, np.pi)
    for _ in range(20):
        u -= (u - e * np.sin(u) - within) / (1 - e * np.cos(u))
    half = np.arctan2(np.sqrt(1 + e) * np.sin(u / 2), np.sqrt(1 - e) * np.cos(u / 2))
    return mean - within + 2 * half


def _positions(result: WaveformResult, t: NDArray[np.float64]) -> NDArray[np.float64]:
    """In units of M, with z along the primary's spin axis."""
    p, e, x, phi, phi_theta, phi_r = (
        np.interp(t, result.t, result[name]) if name in result.datasets else np.zeros_like(t)
        for name in ("r", "e", "x", "phi", "phi_theta", "phi_r")
    )
    anomaly = _true_anomaly(phi_r, e)
    psi = phi_theta + anomaly - phi_r  # in the plane, from the northern turning point
    sense = np.where(x < 0, -1, 1)
    azimuth = phi + sense * (np.arctan2(np.sin(psi), abs(x) * np.cos(psi)) - phi_theta)
    z = np.sqrt(1 - x**2) * np.cos(psi)
    across = np.sqrt(1 - z**2)
    directions = np.array([across * np.cos(azimuth), across * np.sin(azimuth), z])
    return np.asarray(p / (1 + e * np.cos(anomaly)) * directions)


def orbit(axes: Any, result: WaveformResult) -> None:
    """The first turns, on axes of three dimensions."""
    polar = result.phi_theta - result.phi_theta[0]
    t = np.linspace(result.t[0], np.interp(2 * np.pi * _TURNS, polar, result.t), _POINTS)
    path = _positions(result, t)
    axes.plot(*path, linewidth=0.8)
    axes.plot(*path[:, :1], "o", color="C0", markersize=4)
    axes.plot([0], [0], [0], "ko")
    reach = (-abs(path).max(), abs(path).max())
    axes.plot([0, 0], [0, 0], reach, "k:", linewidth=0.8)
    axes.set(xlim=reach, ylim=reach, zlim=reach, xlabel="X [M]", ylabel="Y [M]", zlabel="Z [M]")
    axes.set_box_aspect((1, 1, 1), zoom=0.88)
    axes.locator_params(nbins=4)
    axes.set_title(f"A sketch of the first {(t[-1] - t[0]) / 3600:.3g} hours")
