"""The generator against other people's codes, from `pip install '.[clients]'`.

None of them is asked for anything that it would download. `pytest -s` prints the figures.
"""

import functools
import importlib
import os
import socket

import emrispin
import lisa
import numpy as np
import pytest
from few_calls import CALL, call, difference, in_its_own_plane, our_options
from numpy.polynomial.chebyshev import chebpts1, chebvander2d

LIGHT = 299792458
AU = 149597870700


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    def refuse(*_, **__):
        pytest.fail("A client tried to use the network.")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)


def client(name):
    return pytest.importorskip(name, reason=f"{name} is optional: pip install '.[clients]'")


def few(part):
    os.environ["FEW_FILE_ALLOW_DOWNLOAD"] = "no"
    os.environ.setdefault("NUMBA_DISABLE_JIT", "1")  # Compiling takes longer than all the calls.
    client("few")
    return importlib.import_module("few." + part)


def check(what, value, limit):
    print(f"\n{what}: {value:.2g}", end="")
    assert value < limit, what


def spherical_amplitudes(modes, a, top):
    """A of FEW for ℓ ≤ top, by (ℓ, m ≥ 0, n): −2Z/ω², moved to spherical harmonics."""
    amplitudes = {}
    for j, m, n, omega, z in zip(*(modes[x] for x in "l m n omega z_inf".split()), strict=True):
        # cos θ in the spherical harmonics, and the angular equation made of it.
        k = np.arange(max(2, m), 24)
        beside = np.sqrt((k[1:] ** 2 - m * m) * (k[1:] ** 2 - 4) / (4 * k[1:] ** 2 - 1)) / k[1:]
        X = a * omega * (np.diag(2 * m / (k * (k + 1))) + np.diag(beside, 1) + np.diag(beside, -1))
        b = np.linalg.eigh(np.diag(k * (k + 1)) - X @ X - 4 * X)[1][:, j - k[0]]
        for l in range(k[0], top + 1):
            part = -2 * z / omega**2 * b[l - k[0]] * np.sign(b[j - k[0]])
            amplitudes[l, m, n] = amplitudes.get((l, m, n), 0) + part
            if m == 0:
                amplitudes[l, 0, -n] = (-1) ** l * np.conj(amplitudes[l, 0, n])
    return amplitudes


def test_the_amplitudes_in_fews_own_tests_are_ours():
    """This fixes their sign for odd and even ℓ and m, which the next test takes for granted."""
    points = few("tests.test_amplitudes").KERRECCEQ_AMP_TEST_POINTS
    # Later versions put an index k = 0 before n.
    found = {(*x[key][:2], x[key][-1]): x for x in points for key in ("lmn", "lmkn") if key in x}
    # FEW asserts only its last point, and its entry for (2, 2, 0) is not that mode's amplitude.
    found.pop((2, 2, 0), None)
    assert len(found) >= 4
    for (l, m, n), point in found.items():
        a, p, e = point["ape"]
        pair = (abs(m), n if m > 0 else -n)
        ours = 0
        for j in range(max(2, abs(m)), l + 7):
            modes = emrispin.flux(a, p, eccentricity=e, mode=(j, *pair)).modes()
            ours += spherical_amplitudes(modes, a, l)[l, *pair]
        ours = ours if m > 0 else (-1) ** l * np.conj(ours)
        check(
            f"FEW's amplitude {l, m, n}",
            abs(ours / point.get("Almn", point.get("Almkn")) - 1),
            1e-7,
        )


def fitted_rates(a, p0, e0, lmax):
    """dp/dt and de/dt over q, as polynomials a little way in from the start."""
    x, y = (grid.ravel() for grid in np.meshgrid(chebpts1(8), chebpts1(6)))
    e = e0 * (0.9 + 0.12 * y)
    orbits = emrispin.flux(a, p0 - 0.3 + 0.35 * x, eccentricity=e, lmax=lmax)
    rates = np.transpose([orbits.g_p, orbits.g_e if e0 else 0 * e])
    series = np.linalg.solve(chebvander2d(x, y, (7, 5)), -rates)

    def at(p, e):
        return chebvander2d((p - p0 + 0.3) / 0.35, e0 and (e / e0 - 0.9) / 0.12, (7, 5))[0] @ series

    return at


def few_on_our_modes(rates, lmax):
    """FEW's relativistic model, with single orbits of emri_flux in place of its data files.

    The integrator, frequencies, masses, harmonics, mode sum and frames are all FEW's.
    """
    bases = few("utils.baseclasses")
    spherical_lmax = lmax + 4

    class Rates(few("trajectory.ode.base").ODEBase):
        @property
        def equatorial(self):
            return True

        def isvalid_pex(self, **_):
            """There is no grid to leave."""

        def evaluate_rhs(self, y):
            p, e, x = y[:3]
            frequencies = few("utils.geodesic").get_fundamental_frequencies(self.a, p, e, x)
            return [*rates(p, e), 0, *frequencies]

    class Amplitudes(bases.KerrEccentricEquatorial):
        def __init__(self, **_):
            super().__init__(spherical_lmax, 16, force_backend="cpu")

        def __call__(self, a, p, e, x):
            orbits = emrispin.flux(a, p, eccentricity=e, lmax=lmax, modes=True)
            found = [spherical_amplitudes(orbits.modes(i), a, self.lmax) for i in range(len(p))]
            kept = list(
                zip(self.l_arr_no_mask, self.m_arr_no_mask, self.n_arr_no_mask, strict=True)
            )
            return np.array([[orbit.get(mode, 0j) for mode in kept] for orbit in found])

    base = few("waveform.base").SphericalHarmonicWaveformBase

    class Model(base, bases.KerrEccentricEquatorial):
        allow_batching = False

        def __init__(self):
            bases.KerrEccentricEquatorial.__init__(self, spherical_lmax, 16, force_backend="cpu")
            base.__init__(
                self,
                few("trajectory.inspiral").EMRIInspiral,
                Amplitudes,
                few("summation.interpolatedmodesum").InterpolatedModeSum,
                few("utils.modeselector").ModeSelector,
                inspiral_kwargs={"func": Rates, "max_step_size": 5e4},
                force_backend="cpu",
            )

        def __call__(self, *source, **options):
            return self._generate_waveform(*source, mode_selection="all", **options)

    return few("waveform").GenerateEMRIWaveform(Model)


@pytest.mark.parametrize(("p0", "e0", "x0"), [(6.0, 0.2, 1.0), (11.0, 0.2, -1.0), (6.0, 0.0, 1.0)])
def test_fews_relativistic_model_gives_our_samples(p0, e0, x0):
    """The orbit stays within the range of the fitted rates."""
    theirs = few_on_our_modes(fitted_rates(0.7 * x0, p0, e0, 3), 3)
    ours = emrispin.GenerateEMRIWaveform(lmax=3, flux_lmax=3, voice_tolerance=1e-12)
    views = {"generic": {}}
    if e0 == 0:
        views |= {
            "face-on": {"qK": 1.1, "phiK": 0.7},
            "pole": {"qS": 0.0},
            "spin at the pole": {"qK": 0.0},
        }
    for view, angles in views.items():
        source = call(a=0.7, p0=p0, e0=e0, x0=x0, **angles)
        value = difference(*(h(*source, T=0.01, dt=50.0) for h in (ours, theirs)))
        check(f"FEW's mode sum at {p0, e0, x0}, {view}", value, 1e-5)


@pytest.mark.parametrize(("e0", "x0"), [(0.0, 0.6), (0.0, -0.3), (0.1, 0.6)])
def test_without_a_spin_an_inclined_call_is_fews_orbit_in_that_plane(e0, x0):
    theirs = few_on_our_modes(fitted_rates(0.0, 9.0, e0, 2), 2)
    ours = emrispin.GenerateEMRIWaveform(lmax=2, flux_lmax=2, voice_tolerance=1e-12)
    source, times = call(a=0.0, p0=9.0, e0=e0, x0=x0), {"T": 0.01, "dt": 50.0}
    value = difference(ours(*source, **times), theirs(*in_its_own_plane(source), **times))
    check(f"FEW's mode sum in the plane of {e0, x0}", value, 1e-5)


def test_exactly_face_off_ours_is_fews_limit_along_the_meridian():
    """FEW's own polarisation angle there is the arctangent of two rounding errors."""
    theirs = few_on_our_modes(fitted_rates(0.7, 6.0, 0.0, 3), 3)
    generator = emrispin.GenerateEMRIWaveform(lmax=3, flux_lmax=3)

    def seen(by, qK):
        return by(*call(a=0.7, p0=6.0, qK=qK, phiK=0.7 + np.pi), T=0.002, dt=50.0)

    ours, exactly = (seen(by, np.pi - 1.1) for by in (generator, theirs))
    check("FEW beside face-off", difference(ours, seen(theirs, np.pi - 1.1 + 1e-7)), 1e-5)
    turn = np.exp(1j * np.angle(np.vdot(ours, exactly)))
    check("FEW face-off, but for a constant phase", difference(turn * ours, exactly), 1e-5)


@pytest.mark.parametrize(("e0", "x0"), [(0.0, 1.0), (0.0, -1.0), (0.3, 1.0)])
def test_fews_kludge_tends_to_ours_far_out(e0, x0):
    """The kludge is the quadrupole alone, so it lacks terms of order 1/√p.

    Beside FEW's relativistic model it has the other sign, and starts a quarter of a turn away. On a
    circle the two cancel. Its retrograde ellipse is not the mirror image of its prograde one, even
    without spin, so it can be no reference.
    """
    kludge = few("waveform").GenerateEMRIWaveform("Pn5AAKWaveform", force_backend="cpu")
    generator = emrispin.GenerateEMRIWaveform(lmax=2, flux_lmax=2)
    for p0 in (100.0, 10000.0):
        orbit = {"m1": 1e4, "m2": 0.1, "p0": p0, "e0": e0, "x0": x0}
        period = 2 * np.pi * p0**1.5 * 1e4 * lisa.SUN_SECONDS
        times = {"T": 20 * period / lisa.YEAR, "dt": period / 37.3}
        theirs = kludge(*call(**orbit), **times, nmodes=20)
        if e0 > 0:
            ours = -generator(*call(**orbit, Phi_phi0=CALL["Phi_phi0"] + np.pi / 2), **times)
        else:
            ours = generator(*call(**orbit), **times)
        check(f"kludge at {p0, e0, x0}", difference(ours, theirs), p0**-0.5)


def test_there_are_as_many_samples_as_fews():
    class Silence(few("summation.base").SummationBase):
        @classmethod
        def supported_backends(cls):
            return cls.CPU_ONLY()

        def sum(self, *_, **__):
            """Only the length is wanted."""

    theirs = Silence(pad_output=True)
    generator = emrispin.GenerateEMRIWaveform(lmax=2, flux_lmax=2)
    draws = np.random.default_rng(1)
    for _ in range(300):
        dt = draws.choice([0.1, 1 / 3, 5.0, 10.0, 14.7])
        T = draws.integers(100, 3000) * dt / draws.choice([lisa.YEAR, 31558149.763545603])
        assert len(generator(*call(), T=T, dt=dt)) == len(theirs(np.zeros(1), T=T, dt=dt))


# Harmonics from 4 to 20 mHz, over ten days.
OBSERVED = {
    "circular": call(m1=2e5, m2=1.0, p0=9.0),
    "eccentric, retrograde": call(m1=2e5, m2=1.0, p0=11.0, e0=0.2, x0=-1.0),
}
MODEL = {"lmax": 3, "flux_lmax": 3, "voice_tolerance": 1e-10}
YEARS, DT = 0.03, 2.0


@functools.cache
def generator():
    return emrispin.GenerateEMRIWaveform(**MODEL)


@functools.cache
def our_channels(name):
    source = OBSERVED[name]
    return emrispin.waveform(**our_options(*source), **MODEL, years=YEARS, dt=DT, response="tdi")


def check_channels(code, name, channels, inside):
    """We leave out LISA's speed, 1e-4 c, in each link. The links cancel in T, and that does not."""
    ours = {channel: our_channels(name)["tdi_" + channel][inside] for channel in "AET"}
    size = np.linalg.norm([ours["A"], ours["E"]]) / 2**0.5
    for channel, theirs in channels.items():
        what = f"{code}, {name}, {channel}"
        check(what + " over A and E", np.linalg.norm(ours[channel] - theirs) / size, 5e-4)
        check(
            what + " over itself",
            difference(ours[channel], theirs),
            5e-4 if channel != "T" else 0.1,
        )


@pytest.mark.parametrize("name", OBSERVED)
def test_lisagwresponse_on_our_constellation_gives_our_channels(name):
    source = OBSERVED[name]
    strain = client("lisagwresponse").ReadStrain
    h = generator()(*source, T=YEARS, dt=DT)

    def coordinate(axis, j):
        def at(t):
            alpha = 2 * np.pi * t / lisa.YEAR
            centre = AU * np.array([np.cos(alpha), np.sin(alpha), 0 * t])
            return (centre + lisa.ARM * lisa.spacecraft(j, t))[axis]

        return at

    orbits = {x: {j + 1: coordinate(i, j) for j in range(3)} for i, x in enumerate("xyz")}
    orbits["ltt"] = dict.fromkeys(strain.LINKS, lisa.ARM_SECONDS)
    sky = {"gw_beta": np.pi / 2 - source[7], "gw_lambda": source[8]}
    response = strain(DT * np.arange(len(h)), h.real, -h.imag, orbits=None, **sky, **orbits)
    inside = slice(1000, -1000, 97)

    def link(receiver, sender, delays):
        t = our_channels(name).t[inside] - delays * lisa.ARM_SECONDS
        return response.compute_gw_response(t, [10 * (receiver % 3) + sender % 3 + 11])[:, 0]

    check_channels("lisagwresponse", name, lisa.tdi_of(link, 2), inside)


def response_options():
    """Those of fastlisaresponse's wrapper, for the orbits in orbits.h5."""
    return {
        "index_lambda": 8,
        "index_beta": 7,
        "flip_hx": True,
        "is_ecliptic_latitude": False,
        "remove_garbage": "zero",
        "orbits": client("lisatools.detector").Orbits("orbits.h5", force_backend="cpu"),
        "force_backend": "cpu",
        "tdi": "2nd generation",
        "tdi_chan": "AET",
    }


@pytest.mark.parametrize("name", OBSERVED)
def test_fastlisaresponse_on_lisaorbits_gives_our_channels(name):
    source = OBSERVED[name]
    wrapper = client("fastlisaresponse").ResponseWrapper
    client("lisaorbits").EqualArmlengthOrbits().write("orbits.h5", dt=2e4, size=60)
    response = wrapper(generator(), YEARS, DT, **response_options())
    # Its links are the strain at reception less that at emission: the opposite of ours and of
    # lisagwresponse's.
    inside = slice(6000, response.n - 6000)
    channels = {channel: -x[inside] for channel, x in zip("AET", response(*source), strict=True)}
    check_channels("fastlisaresponse", name, channels, inside)


def test_stableemrifisher_on_our_generator_gives_our_errors():
    """It is not on PyPI: put a checkout of perturber/StableEMRIFisher on PYTHONPATH."""
    model = few("waveform").FastKerrEccentricEquatorialFlux
    fisher = pytest.importorskip("stableemrifisher.fisher", reason="StableEMRIFisher is optional")
    source = {**CALL, "p0": 8.5, "e0": 0.2, "dist": 1.0}
    years, dt, chi = 0.1, 10.0, 0.5
    options = {**our_options(**source), **MODEL, "secondary_spin": chi, "years": years}
    ours = emrispin.fisher(**options, response="tdi", confusion="none", method="exact")

    # Our matrix in its parameters. ln M and ln μ are of the total and the reduced mass.
    names = [key for key in source if key not in ("x0", "Phi_theta0")] + ["secondary_spin"]
    twins = "ln_M ln_mu a r0 e0 ln_D theta_S phi_S theta_K phi_K phi0 phi_r0 chi".split()
    jacobian = np.eye(13)[:, [ours.parameters.index(name) for name in twins]]
    masses = np.array([source["m1"], source["m2"]])
    jacobian[:2, :2] = [[1 / masses.sum()] * 2, 1 / masses - 1 / masses.sum()]
    wanted = jacobian.T @ ours.fisher @ jacobian

    client("lisaorbits").EqualArmlengthOrbits().write("orbits.h5", dt=2e4, size=200)
    code = fisher.StableEMRIFisher(
        waveform_class=model,
        waveform_class_kwargs={"inspiral_kwargs": {}},
        waveform_generator=emrispin.GenerateEMRIWaveform,
        waveform_generator_kwargs=MODEL,
        waveform_kwargs={"mode_selection": None, "show_progress": False},
        ResponseWrapper=client("fastlisaresponse").ResponseWrapper,
        ResponseWrapper_kwargs={"Tobs": years, "dt": dt, **response_options()},
        noise_model=lisa.tdi_noise,
        noise_kwargs=[{"channel": channel, "generation": 2} for channel in "AET"],
        channels=list("AET"),
        deriv_type="direct",
        der_order=4,
    )
    share = np.arange(code.waveform_generator.n) * dt / (years * lisa.YEAR)
    theirs = code(
        dict(source),
        add_param_args={"secondary_spin": chi},
        param_names=names,
        deltas=dict(zip(names, 0.01 * ours.snr / np.sqrt(wanted.diagonal()), strict=True)),
        delta_range={},  # Without one it ignores `deltas`.
        window=np.sin(np.pi / 2 * np.minimum(np.minimum(share, 1 - share) / 0.025, 1)) ** 2,
        fmin=1e-4,
        fmax=0.028,  # below the first zero of the TDI noise
    )
    scale = np.sqrt(np.outer(*[wanted.diagonal()] * 2))
    found, expected = (np.sqrt(np.linalg.inv(x / scale).diagonal()) for x in (theirs, wanted))
    check("StableEMRIFisher's SNR", abs(code.SNR2**0.5 / ours.snr - 1), 5e-4)
    check("StableEMRIFisher's errors", abs(found / expected - 1).max(), 5e-4)
