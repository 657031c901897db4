"""Samples a loud source, and lays its posterior over the Fisher ellipses.

python3 posterior.py OUT.png [STEPS]
"""

import sys
from typing import Any

import emrispin
import numpy as np
from emrispin.plot import corner
from numpy.typing import NDArray

SOURCE: dict[str, Any] = {
    "secondary_mass": 100,
    "distance": 0.25,
    "theta_s": 1.1,
    "phi_s": 0.7,
    "theta_k": 2,
    "phi_k": 2.9,
    "prior": {"chi": 0.2},
}


def metropolis(
    likelihood: emrispin.Likelihood, covariance: NDArray[np.float64], steps: int
) -> NDArray[np.float64]:
    """A random walk whose steps have the shape of the Fisher ellipsoid."""
    random = np.random.default_rng(1)
    size = len(likelihood.truth)
    shape = np.linalg.cholesky(covariance) * 2.38 / np.sqrt(size)
    chain = np.empty((steps, size))
    position, height = likelihood.truth, 0.0
    for step in range(steps):
        trial = position + shape @ random.standard_normal(size)
        trial_height = likelihood(trial)
        if np.log(random.random()) < trial_height - height:
            position, height = trial, trial_height
        chain[step] = position
    return chain[steps // 10 :]


def main(picture_path: str, steps: str = "30000") -> None:
    forecast = emrispin.fisher(method="exact", **SOURCE)
    samples = metropolis(emrispin.Likelihood(**SOURCE), forecast.covariance, int(steps))
    for name, spread in zip(forecast.parameters, samples.std(axis=0), strict=True):
        print(f"{name:<8} posterior {spread:.2e}   Fisher {forecast.sigma[name]:.2e}")
    shown = ["ln_M", "ln_mu", "a", "chi", "ln_D", "theta_S"]
    corner(forecast, shown, samples).savefig(picture_path, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
