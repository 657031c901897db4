"""Draws the result of eccentricity_study.toml: python3 eccentricity_study.py IN.h5 OUT.png"""

import sys

import emrispin
import numpy as np
from matplotlib.figure import Figure


def main(result_path: str, picture_path: str) -> None:
    result = emrispin.load(result_path)
    sigma = result.sigma["chi"]
    faint = np.array(["too faint" in warnings for warnings in result.warnings])
    kinds = np.column_stack([result.secondary_mass, result.values["a"]])

    figure = Figure(figsize=(7, 4.6), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel="$e_0$")
    for mass, spin in np.unique(kinds, axis=0):
        same = (kinds == (mass, spin)).all(axis=1)
        eccentric = same & (result.e0 > 0)
        label = rf"$\mu = {mass:g}\,M_\odot$, $a = {spin:g}$"
        (line,) = axes.plot(result.e0[eccentric], sigma[eccentric], "o-", label=label)
        style = {"color": line.get_color()}
        axes.plot(result.e0[same & faint], sigma[same & faint], "o", markerfacecolor="w", **style)
        for circular in sigma[same & (result.e0 == 0)]:
            axes.axhline(circular, linestyle=":", **style)
    axes.set_ylabel(r"$\sigma_\chi$ at 1 Gpc")
    axes.set_title("Dotted: on a circle. Open: the voices $n \\neq 0$ are too faint to be heard")
    axes.legend(loc="upper right", bbox_to_anchor=(1, 0.93), fontsize="small")
    figure.savefig(picture_path, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
