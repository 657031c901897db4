"""Draws the result of secondary_spin_study.toml: python3 secondary_spin_study.py IN.h5 OUT.png"""

import sys

import emrispin
import numpy as np
from matplotlib.figure import Figure


def main(result_path: str, picture_path: str) -> None:
    result = emrispin.load(result_path)
    spins = np.unique(result.values["a"])
    mass_ratio = (result.secondary_mass / result.primary_mass).reshape(len(spins), -1)[0]
    sigma = np.log10(result.sigma["chi"]).reshape(len(spins), -1)

    figure = Figure(figsize=(7, 4.6), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel=r"mass ratio $\mu/M$", ylabel="primary spin a")
    height = np.arctanh(spins)
    filled = axes.contourf(
        mass_ratio, height, sigma, levels=np.arange(-1.5, 6.1, 0.5), extend="both"
    )
    # Uncertainties grow in proportion to the distance.
    reach = {0: "1 Gpc", 1: "100 Mpc", 2: "10 Mpc"}
    axes.clabel(axes.contour(mass_ratio, height, sigma, list(reach), colors="white"), fmt=reach)
    ticks = [0, 0.5, 0.8, 0.9, 0.95, 0.99, 0.998]
    axes.set_yticks(np.arctanh(ticks), [str(a) for a in ticks])
    axes.set_title(r"$M = 10^6\,M_\odot$, one year. White: the distance at which $\sigma_\chi = 1$")
    figure.colorbar(filled, label=r"$\log_{10}\sigma_\chi$ at 1 Gpc")
    figure.savefig(picture_path, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
