"""Pictures of fluxes and waveforms."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ._results import FluxResult, WaveformResult

_DAY = 86400.0
_MOST_CURVES = 6


def _spread(items: Any) -> Any:
    """A few of the items, from the first to the last."""
    return items[np.unique(np.linspace(0, len(items) - 1, _MOST_CURVES).round().astype(int))]


def fluxes(result: FluxResult) -> Figure:
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    infinity, horizon, spin, degrees = (figure.add_subplot(2, 2, i + 1) for i in range(4))
    a, r, to_infinity, to_horizon, d_infinity, d_horizon = (
        result["points/" + name]
        for name in ("a", "r", "flux_inf", "flux_hor", "dflux_inf", "dflux_hor")
    )
    for value in _spread(np.unique(a)):
        i = np.flatnonzero(a == value)
        i = i[np.argsort(r[i])]
        style: dict[str, Any] = {"marker": "o" if len(i) < 20 else "", "label": f"a = {value:.4g}"}
        infinity.semilogy(r[i], to_infinity[i], **style)
        horizon.plot(r[i], to_horizon[i] / to_infinity[i], **style)
        spin.plot(r[i], (d_infinity + d_horizon)[i] / (to_infinity + to_horizon)[i], **style)
    infinity.set_ylabel(r"flux to infinity, $\dot E_\infty$ [$q^2$]")
    horizon.set_ylabel(r"horizon share, $\dot E_H/\dot E_\infty$")
    fixed = result.attributes["fixed"]
    spin.set_ylabel(rf"$\partial\ln\dot E/\partial\sigma$ at fixed {fixed}")
    for axes in (infinity, horizon, spin):
        axes.set(xlabel="r [M]", xscale="log" if r.max() > 30 * r.min() else "linear")
    infinity.legend()

    if "degrees/flux_inf" not in result.datasets:
        degrees.set_visible(False)
        return figure
    ends = np.cumsum(result["points/degree_count"].astype(int))
    terms = np.split(result["degrees/flux_inf"], ends[:-1])
    fastest = np.flatnonzero(a == a.max())
    for i in _spread(fastest[np.argsort(r[fastest])]):
        share = terms[i] / terms[i].sum()
        degrees.semilogy(2 + np.arange(len(share)), share, ".-", label=f"r = {r[i]:.4g} M")
    degrees.set(xlabel=r"degree $\ell$", ylabel=rf"share of $\dot E_\infty$ at a = {a.max():.4g}")
    degrees.locator_params(axis="x", integer=True)
    degrees.legend()
    return figure


def waveform(result: WaveformResult) -> Figure:
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    orbit, whole, end, spectrum = (figure.add_subplot(2, 2, i + 1) for i in range(4))
    t = result.t
    tdi = "tdi_A" in result.datasets
    names = ["tdi_A", "tdi_E"] if tdi else ["h_I", "h_II"]
    unit = "relative frequency" if tdi else "strain"

    every = max(1, len(t) // 20000)
    orbit.plot(np.append(t[::every], t[-1]) / _DAY, np.append(result.r[::every], result.r[-1]))
    orbit.set(xlabel="t [days]", ylabel="r [M]")

    starts = np.arange(0, len(t), max(1, len(t) // 600))
    last = result.phi > result.phi[-1] - 8 * np.pi
    for name in names:
        h = result[name]
        low, high = np.minimum.reduceat(h, starts), np.maximum.reduceat(h, starts)
        whole.fill_between(t[starts] / _DAY, low, high, alpha=0.5, label=name, linewidth=0)
        end.plot(t[last] - t[-1], h[last], ".-", label=name)
    whole.set(xlabel="t [days]", ylabel=f"envelope [{unit}]")
    end.set(xlabel="time from the end [s]", ylabel=f"the last four orbits [{unit}]")
    whole.legend()

    hertz = result["noise/frequency"]
    noise = np.sqrt(hertz * result["noise/psd"])
    spectrum.loglog(hertz, noise, "k", label="noise of a channel")
    strains = result["harmonics/strain"]
    for m, frequency in enumerate(result["harmonics/frequency"], start=1):
        spectrum.loglog(frequency, strains[m - 1], label=f"m = {m}" if m <= 8 else None)
    spectrum.set(xlabel="f [Hz]", ylabel="characteristic strain", title=f"SNR {result.snr:.4g}")
    spectrum.set_ylim(bottom=1e-3 * min(noise.min(), strains.max()))
    spectrum.legend(fontsize="small")
    return figure
