"""Fluxes, LISA waveforms and Fisher errors for inspirals with a spinning secondary.

`flux`, `waveform` and `fisher` take the options of the three programs as keywords, and run the
same C++ code in this process. `GenerateEMRIWaveform` is called as FastEMRIWaveforms' class is.
"""

import importlib
from types import ModuleType

from . import _core
from ._calls import Likelihood, fisher, flux, load, waveform
from ._core import BadInput, Inaccurate, Stopped
from ._generator import GenerateEMRIWaveform
from ._results import FisherResult, FluxResult, Result, WaveformResult

__version__ = _core.version()

__all__ = [
    "BadInput",
    "FisherResult",
    "FluxResult",
    "GenerateEMRIWaveform",
    "Inaccurate",
    "Likelihood",
    "Result",
    "Stopped",
    "WaveformResult",
    "fisher",
    "flux",
    "load",
    "waveform",
]


def __getattr__(name: str) -> ModuleType:
    """`plot` needs Matplotlib, so it is imported only when it is used."""
    if name != "plot":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(".plot", __name__)
