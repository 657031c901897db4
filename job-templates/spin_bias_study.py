"""Draws the result of spin_bias_study.toml: python3 spin_bias_study.py IN.h5 OUT.png"""

import sys

import emrispin
import numpy as np
from matplotlib.figure import Figure


def main(result_path: str, picture_path: str) -> None:
    result = emrispin.load(result_path)
    in_sigmas = [np.abs(result.bias[name]) / result.sigma[name] for name in ("ln_M", "ln_mu", "a")]
    curves = {
        "largest bias of $M$, $\\mu$ and $a$, in sigmas": np.max(in_sigmas, axis=0),
        "SNR that is left": result.residual_snr,
    }
    kinds = np.column_stack([result.secondary_mass, result.values["a"]])

    figure = Figure(figsize=(9, 4), layout="constrained")
    for place, (name, values) in enumerate(curves.items(), 1):
        axes = figure.add_subplot(1, 2, place, yscale="log", xlabel="$e_0$", ylabel=name)
        for mass, spin in np.unique(kinds, axis=0):
            same = (kinds == (mass, spin)).all(axis=1)
            label = rf"$\mu = {mass:g}\,M_\odot$, $a = {spin:g}$"
            axes.plot(result.e0[same], values[same], "o-", label=label)
        axes.axhline(1, color="grey", linestyle=":")
    axes.legend(fontsize="small")
    figure.savefig(picture_path, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
