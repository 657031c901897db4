"""Pictures of waveforms. Each panel is also a picture of its own."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ._plot_fluxes import shares_over_voices
from ._results import WaveformResult

_DAY = 86400.0
_MOST_NAMED_VOICES = 8


def is_eccentric(result: WaveformResult) -> bool:
    return "e" in result.datasets


def _channels(result: WaveformResult) -> tuple[list[str], str]:
    """The names of the first two, and their unit."""
    if "tdi_A" in result.datasets:
        return ["tdi_A", "tdi_E"], "relative frequency"
    return ["h_I", "h_II"], "strain"


def _thinned(series: Any) -> Any:
    """All the samples near the end, where the orbit changes fastest, and ever fewer before it."""
    back = np.unique(np.geomspace(1, len(series), 4000).round().astype(int))
    return series[len(series) - back[::-1]]


def _radius(axes: Any, result: WaveformResult) -> None:
    axes.plot(_thinned(result.t) / _DAY, _thinned(result.r))
    axes.set(xlabel="t [days]", ylabel="p [M]" if is_eccentric(result) else "r [M]")


def _path(axes: Any, result: WaveformResult) -> None:
    top = 1.15 * result.e.max()
    e, p = result["separatrix/e"], result["separatrix/p"]
    axes.fill_betweenx(e, 0, p, color="0.85", linewidth=0)
    axes.plot(p, e, "k", linewidth=1, label="separatrix")
    axes.plot(_thinned(result.r), _thinned(result.e), label="inspiral")
    axes.plot(result.r[0], result.e[0], "o", color="C0")
    span = result.r[0] - p[0]
    axes.set(xlabel="p [M]", ylabel="e", ylim=(0, top))
    axes.set_xlim(p[0] - 0.1 * span, result.r[0] + 0.1 * span)
    axes.legend(loc="lower right")


def _envelope(axes: Any, result: WaveformResult) -> None:
    names, unit = _channels(result)
    starts = np.arange(0, len(result.t), max(1, len(result.t) // 600))
    for name in names:
        h = result[name]
        low, high = np.minimum.reduceat(h, starts), np.maximum.reduceat(h, starts)
        axes.fill_between(result.t[starts] / _DAY, low, high, alpha=0.5, label=name, linewidth=0)
    axes.set(xlabel="t [days]", ylabel=f"envelope [{unit}]")
    axes.legend()


def _closing(axes: Any, result: WaveformResult) -> None:
    names, unit = _channels(result)
    if "closing/t" in result.datasets:
        axes.plot(result["closing/t"] - result["closing/t"][-1], result["closing/signal"])
    else:  # Format 1 has only the samples themselves.
        last = result.phi > result.phi[-1] - 8 * np.pi
        for name in names:
            axes.plot(result.t[last] - result.t[-1], result[name][last], ".-")
    axes.set(xlabel="time from the end [s]", ylabel=f"the last four orbits [{unit}]")


def _voices(axes: Any, result: WaveformResult) -> None:
    hertz = result["noise/frequency"]
    noise = np.sqrt(hertz * result["noise/psd"])
    axes.loglog(hertz, noise, "k", label="noise of a channel")
    strains, frequencies = result["harmonics/strain"], result["harmonics/frequency"]
    if is_eccentric(result):
        order = np.argsort(-result["harmonics/snr"])
        indices = zip(result["harmonics/m"], result["harmonics/n"], strict=True)
        labels = [f"m = {m:.0f}, n = {n:.0f}" for m, n in indices]
    else:
        order = np.arange(len(strains))
        labels = [f"m = {m + 1}" for m in order]
    for i in order[:_MOST_NAMED_VOICES]:
        axes.loglog(frequencies[i], strains[i], label=labels[i])
    for i in order[_MOST_NAMED_VOICES:]:
        axes.loglog(frequencies[i], strains[i], color="0.75", linewidth=0.6, zorder=1)
    axes.set(xlabel="f [Hz]", ylabel="characteristic strain", title=f"SNR {result.snr:.4g}")
    axes.set(xlim=(hertz[0], 1.2 * hertz[-1]))
    axes.set_ylim(bottom=1e-3 * min(noise.min(), strains.max()))
    axes.legend(fontsize="x-small", loc="lower left")


def _spectrum(axes: Any, result: WaveformResult) -> None:
    m, n = (result["harmonics/" + index].astype(int) for index in "mn")
    shares_over_voices(axes, m, n, result["harmonics/snr"] ** 2, "share of the squared SNR", 1e-8)


PANELS: dict[str, Callable[[Any, WaveformResult], None]] = {
    "voices": _voices,
    "path": _path,
    "spectrum": _spectrum,
}


def panel(result: WaveformResult, kind: str) -> Figure:
    figure = Figure(figsize=(7.5, 5), layout="constrained")
    PANELS[kind](figure.add_subplot(), result)
    return figure


def waveform(result: WaveformResult) -> Figure:
    panels = [_radius, _envelope, _closing, _voices] + [_path, _spectrum] * is_eccentric(result)
    figure = Figure(figsize=(10, 3.75 * len(panels) / 2), layout="constrained")
    for i, draw in enumerate(panels):
        draw(figure.add_subplot(len(panels) // 2, 2, i + 1), result)
    return figure
