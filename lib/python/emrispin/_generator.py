"""The waveform by the call of FastEMRIWaveforms (FEW), for response codes and samplers."""

import os
from collections.abc import Mapping
from multiprocessing.reduction import ForkingPickler
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._calls import _arguments, _text
from ._pickling import Identity, Portable, received, with_absolute_paths

_MODEL = "FastKerrEccentricEquatorialFlux"
_YEAR_SECONDS = 31558149.7635456

# FEW's keywords, each with the values that describe what this generator does.
_AS_WE_DO: dict[str, tuple[Any, ...]] = {
    "waveform_class": (_MODEL,),
    "frame": ("detector",),
    "flip_output": (False,),
    "force_backend": (None, "cpu"),
    "use_gpu": (False,),
    "pad_output": (True,),
    "output_type": ("td",),
    "odd_len": (False,),
    "show_progress": (False,),
    "batch_size": (-1,),
    "inspiral_kwargs": (None, {}),
    "amplitude_kwargs": (None, {}),
    "Ylm_kwargs": (None, {}),
    "mode_selector_kwargs": (None, {}),
    "mode_selection": (None,),
    "mode_selection_threshold": (None,),
    "eps": (None,),
}
_MODE_KEYWORDS = ("eps", "mode_selection", "mode_selection_threshold", "mode_selector_kwargs")


def _check_keyword(key: str, value: Any, place: str) -> None:
    """Refuses a keyword that asks for something else than what the generator does."""
    if key not in _AS_WE_DO:
        raise _core.BadInput(f"{key!r} is not a keyword of {place}.")
    if not isinstance(value, np.ndarray) and value in _AS_WE_DO[key]:
        return
    if key in _MODE_KEYWORDS:
        raise _core.BadInput(
            f"{key} chooses FastEMRIWaveforms' modes. Choose ours with lmax and voice_tolerance, "
            "when the generator is made."
        )
    allowed = " or ".join(map(repr, _AS_WE_DO[key]))
    raise _core.BadInput(f"{key}={value!r} is not supported: this generator has {allowed}.")


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise _core.BadInput(
            f"Each parameter of a call is a single real number, which {value!r} is not."
        ) from None


class GenerateEMRIWaveform:
    """h₊ − ih× at the solar system's barycentre, called as FEW's class of this name is.

    The frame, phases and masses are those of FEW's FastKerrEccentricEquatorialFlux. The options
    are `lmax`, `flux_lmax`, `flux_table`, `voice_tolerance`, `final_gap`, `end_taper`,
    `extra_flux`, `extra_flux_file` and `quiet`, as for `waveform`. With `return_list`, a call
    returns [h₊, h×].

    `box` maps m1, m2, a, p0, e0 and x0 each to a value or to (lowest, highest). Its tables are
    computed at once, and a call outside it is refused. Without a `box` or a `flux_table`, a call
    that no table covers computes one for itself and its neighbours, and says so unless `quiet`. A
    pickle holds the tables made so far, so make them before starting a pool.
    """

    def __init__(
        self,
        waveform_class: str | type = _MODEL,
        *,
        return_list: bool = False,
        box: Mapping[str, Any] | None = None,
        sum_kwargs: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> None:
        model = waveform_class.__name__ if isinstance(waveform_class, type) else waveform_class
        _check_keyword("waveform_class", model, "the generator")
        for key, value in (sum_kwargs or {}).items():
            _check_keyword(key, value, "sum_kwargs")
        for key in [key for key in options if key in _AS_WE_DO]:
            _check_keyword(key, options.pop(key), "the generator")
        if box is not None and not (isinstance(box, Mapping) and box):
            raise _core.BadInput("box maps m1, m2, a, p0, e0 and x0 to their ranges.")
        options |= {f"box.{name}": _text(ends) for name, ends in (box or {}).items()}
        arguments = _arguments(options)
        self._take(_core.Generator(arguments), with_absolute_paths(arguments), return_list)

    def _take(self, core: _core.Generator, arguments: dict[str, str], return_list: bool) -> None:
        self._core = core
        self._arguments = arguments
        self._snapshot: tuple[int, Portable[_core.Generator]] | None = None
        self._return_list = return_list

    def __call__(
        self,
        m1: float,
        m2: float,
        a: float,
        p0: float,
        e0: float,
        x0: float,
        dist: float,
        qS: float,
        phiS: float,
        qK: float,
        phiK: float,
        Phi_phi0: float,
        Phi_theta0: float,
        Phi_r0: float,
        secondary_spin: float = 0.0,
        extra_flux: float | None = None,
        *,
        T: float = 1.0,
        dt: float = 10.0,
        **others: Any,
    ) -> Any:
        """Samples every `dt` seconds for `T` years, with zeros after the plunge.

        `secondary_spin` is positive along the orbital angular momentum. `extra_flux` replaces the
        amplitude A of the generator's own extra flux.
        """
        for key, value in others.items():
            _check_keyword(key, value, "a call, which takes T, dt, secondary_spin and extra_flux")
        source = (m1, m2, a, p0, e0, x0, dist, qS, phiS, qK, phiK, Phi_phi0, Phi_theta0, Phi_r0)
        values = [_number(x) for x in (*source, T, dt, secondary_spin)]
        strain = self._core(values, None if extra_flux is None else _number(extra_flux))
        return [strain.real.copy(), -strain.imag] if self._return_list else strain

    @property
    def waveform_generator(self) -> "_Model":
        """What Fisher codes read of FEW's model, to learn whether a source plunges."""
        return _Model(self)

    def _portable(self) -> Portable[_core.Generator]:
        revision = self._core.tables_made()
        if self._snapshot is None or self._snapshot[0] != revision:
            self._snapshot = (revision, Portable(self._core, self._arguments))
        return self._snapshot[1]

    def __reduce__(self) -> tuple[Any, ...]:
        portable = self._portable()
        return (_restored, (*portable.identity, portable.state, self._return_list))


class _Inspiral(NamedTuple):
    """Of FEW's trajectory, the times alone. `emrispin.waveform` gives the orbit."""

    t: NDArray[np.float64]


class _Model:
    def __init__(self, generator: GenerateEMRIWaveform) -> None:
        self._generator = generator
        self.inspiral_kwargs = {"func": None}  # FEW's class of rates, for which we have no twin

    def inspiral_generator(
        self,
        m1: float,
        m2: float,
        a: float,
        p0: float,
        e0: float,
        x0: float,
        *extras: float,
        Phi_phi0: float = 0.0,
        Phi_theta0: float = 0.0,
        Phi_r0: float = 0.0,
        T: float = 1.0,
        dt: float = 10.0,
    ) -> _Inspiral:
        """The start and the end in seconds: `T`, or the last sample before a plunge."""
        view = (1.0, 1.0, 0.0, 1.0, 1.0)  # The end is the same from any distance and direction.
        source = (m1, m2, a, p0, e0, x0, *view, Phi_phi0, Phi_theta0, Phi_r0, *extras)
        heard = np.atleast_2d(self._generator(*source, T=T, dt=dt)).any(axis=0)
        end = T * _YEAR_SECONDS if heard[-1] else dt * np.flatnonzero(heard)[-1]
        return _Inspiral(np.array([0.0, end]))


def _restored(
    digest: bytes, build: str, arguments: dict[str, str], place: bytes | str, return_list: bool
) -> GenerateEMRIWaveform:
    generator = GenerateEMRIWaveform.__new__(GenerateEMRIWaveform)
    core = received(_core.Generator, Identity(digest, build, arguments), place).core
    generator._take(core, arguments, return_list)
    return generator


def _reduced_for_a_pool(generator: GenerateEMRIWaveform) -> tuple[Any, ...]:
    portable = generator._portable()
    return (_restored, (*portable.identity, portable.address(), generator._return_list))


if hasattr(os, "memfd_create"):
    ForkingPickler.register(GenerateEMRIWaveform, _reduced_for_a_pool)
