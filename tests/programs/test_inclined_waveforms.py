"""emri_waveform on inclined sources."""

import math

import emrispin
import numpy as np
import pytest
from emrispin.plot import figure
from inclined_sources import (
    ECCENTRIC,
    REFERENCES,
    SMALL,
    assert_same_signal,
    flags,
    mirrored,
    options_of,
    waveform,
)
from pytest import approx
from running import DATA, rows, run
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.optimize import newton
from validate import faults_of

SOLAR_SECONDS = 4.925490947641267e-6
GPC_SECONDS = 3.0856775814913673e25 / 299792458


def test_the_waveform_matches_the_reference():
    found = emrispin.waveform(**options_of(REFERENCES[0]), dt=1000)
    expected = rows(DATA / "inclined_waveform.csv")
    largest = max(abs(float(row[name])) for row in expected for name in ("h_I", "h_II"))
    tolerances = dict.fromkeys(["r", "e", "x"], 1e-7)
    tolerances |= dict.fromkeys(["phi", "phi_theta", "phi_r"], 3e-3)
    tolerances |= dict.fromkeys(["h_I", "h_II"], 5e-3 * largest)
    for row in expected:
        i = round(float(row["t"]) / 1000)
        for name, tolerance in tolerances.items():
            assert found[name][i] == approx(float(row[name]), abs=tolerance, rel=0), (name, row)


def plane_of(x, phi, phi_theta):
    """Unit vectors to the northern turning point and along the motion there, with z along K̂."""
    sense = -1 if x < 0 else 1
    azimuth = phi - sense * phi_theta
    cos, sin, one = np.cos(azimuth), np.sin(azimuth), np.ones_like(azimuth)
    north = np.array([abs(x) * cos, abs(x) * sin, math.sqrt(1 - x * x) * one])
    return north, sense * np.array([-sin, cos, 0 * one])


@pytest.mark.parametrize(("e", "x"), [(0.3, -0.6), (0, 0.3)])
def test_far_out_the_waveform_is_the_quadrupole_of_a_tilted_kepler_ellipse(e, x):
    """Seen from the ecliptic's pole, where there is no Doppler shift."""
    p, view = 4000, 0.9
    found = waveform(
        primary_mass=100, secondary_mass=1e-3, spin=0, r0=p, e0=e, x0=x, phi_r0=2, years=1e-3,
        theta_s=0, theta_k=math.pi - view, dt=20,
    )  # fmt: skip
    mean = found.phi_r if e else found.phi_theta
    anomaly = newton(lambda u: u - e * np.sin(u) - mean, mean)
    true = 2 * np.arctan2(
        math.sqrt(1 + e) * np.sin(anomaly / 2), math.sqrt(1 - e) * np.cos(anomaly / 2)
    )
    psi = found.phi_theta - mean + true
    north, onward = plane_of(x, found.phi, found.phi_theta)
    outward = np.cos(psi) * north + np.sin(psi) * onward
    angular = 1 + e * np.cos(true)
    velocity = e * np.sin(true) * outward + angular * (np.cos(psi) * onward - np.sin(psi) * north)

    def strain(u, v):
        """2μ/D times the second derivative of (u·r)(v·r)."""
        moment = (u @ velocity) * (v @ velocity) - angular * (u @ outward) * (v @ outward)
        return 4e-3 * SOLAR_SECONDS / (GPC_SECONDS * p) * moment

    e_theta, e_phi = np.array([[math.cos(view), 0, -math.sin(view)], [0, 1, 0]])
    plus, cross = (strain(e_theta, e_theta) - strain(e_phi, e_phi)) / 2, strain(e_theta, e_phi)
    # The current quadrupole is of relative order v = p^(-1/2).
    allowed = 0.8 / math.sqrt(p) * np.hypot(plus, cross).max()
    assert abs(found.h_plus - plus).max() < allowed and abs(found.h_cross - cross).max() < allowed


def frame_about(axis):
    """Columns x, y and z, where z is the axis and the wave leaves at φ = 0."""
    y = np.cross(axis, -direction(SMALL["theta_s"], SMALL["phi_s"]))
    y /= np.linalg.norm(y)
    return np.column_stack([np.cross(y, axis), y, axis])


def direction(theta, phi):
    return np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])


@pytest.mark.parametrize(
    ("x", "changes"), [(0.5, ECCENTRIC), (0, {"lmax": 3}), (-0.7, {"response": "tdi"})]
)
def test_without_spin_the_plane_stays_fixed_and_the_signal_is_an_equatorial_one(x, changes):
    tilted = waveform(spin=0, x0=x, **changes)
    assert tilted.x == approx(x, abs=1e-9)
    assert np.ptp(abs(tilted.phi - SMALL["phi0"]) - tilted.phi_theta) < 1e-5
    frame = frame_about(direction(SMALL["theta_k"], SMALL["phi_k"]))
    north, onward = (frame @ v for v in plane_of(x, SMALL["phi0"], SMALL["phi_theta0"]))
    normal = np.cross(north, onward)
    along, across, _ = north @ frame_about(normal)
    flat = waveform(
        spin=0, x0=1, theta_k=math.acos(normal[2]), phi_k=math.atan2(normal[1], normal[0]),
        phi0=math.atan2(across, along) + SMALL["phi_theta0"], **changes,
    )  # fmt: skip
    for name in ("tdi_A", "tdi_E") if "response" in changes else ("h_I", "h_II"):
        assert abs(tilted[name] - flat[name]).max() < 1e-4 * abs(flat[name]).max(), name
    assert tilted.snr == approx(flat.snr, rel=1e-5)


def test_a_path_across_the_pole_follows_the_rates_of_emri_flux():
    options = {"spin": 0.8, "secondary_mass": 200, "secondary_spin": -2, "years": 0.02}
    found = waveform(**options, x0=0.002, e0=0.2, dt=500)
    stop = int(0.8 * len(found.t))
    assert found.x[stop] < -1e-4
    q, seconds = 2e-4, 1e6 * SOLAR_SECONDS

    def rates(_, y):
        at = emrispin.flux(0.8, y[0], eccentricity=y[1], inclination_cosine=y[2], lmax=2)
        names = {"g_p": -q, "g_e": -q, "g_x": -q, "omega": 1, "omega_theta": 1, "omega_r": 1}
        rates = [k * (getattr(at, n) - 2 * q * getattr(at, "d" + n)) for n, k in names.items()]
        # The source keeps the azimuthal phase of its start, and emri_flux that of each orbit.
        rates[3] += 2 * rates[4] * (y[2] < 0)
        return np.array(rates) / seconds

    names = ("r", "e", "x", "phi", "phi_theta", "phi_r")
    start = [found[name][0] for name in names]
    end = solve_ivp(rates, (0, found.t[stop]), start, "DOP853", rtol=1e-9, atol=1e-11).y[:, -1]
    assert [found[name][stop] for name in names] == approx(end, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("changes", [ECCENTRIC, {"x0": 1}, {"x0": -0.3, "lmax": 3}])
def test_a_source_described_from_the_other_side_has_the_same_waveform(changes):
    one, other = (waveform(**options) for options in (SMALL | changes, mirrored(SMALL | changes)))
    assert_same_signal(other, one, 1e-9)
    assert other.phi == approx(-one.phi) and other.r == approx(one.r)
    assert (other.x0, other.final_x) == (-one.x0, -one.final_x)


@pytest.fixture(scope="module")
def generic(tmp_path_factory):
    path = tmp_path_factory.mktemp("generic") / "wave.h5"
    run(f"emri_waveform {flags(SMALL | ECCENTRIC | {'x0': -0.5, 'dt': 100})} --output", path)
    return path


def test_resonances_lie_where_the_frequencies_of_emri_flux_are_commensurate(generic):
    found = emrispin.load(generic)
    path = CubicSpline(found.t, np.column_stack([found.r, found.e, found.x]))

    def ratio_at(t):
        p, e, x = path(t)
        at = emrispin.flux(0.5, p, eccentricity=e, inclination_cosine=x, mode=[2, 2])
        return (at.omega_r + 1e-4 * at.domega_r) / (at.omega_theta + 1e-4 * at.domega_theta)

    first, last = ratio_at(0), ratio_at(found.t[-1])
    crossed = [(n, -k) for k, n in ((3, 4), (2, 3), (1, 2), (1, 3), (1, 4)) if last < k / n < first]
    listed = found.json()["sources"][0]["resonances"]
    assert [(x["n"], x["k"]) for x in listed] == crossed and len(crossed) >= 2
    for x in listed:
        assert ratio_at(x["t"]) == approx(-x["k"] / x["n"], rel=1e-7)
        assert f"{-x['k']}:{x['n']} on day {x['t'] / 86400:.4g}" in repr(found)
    assert "which the model ignores" in repr(found)


def test_a_source_may_start_on_a_resonance():
    """Its voices (0, 2, -3) and (0, 4, -6) start at zero frequency."""
    options = {"spin": 0.9, "secondary_spin": 0, "r0": 7.849871381338, "e0": 0.5, "years": 0.02}
    found = waveform(**options, voice_tolerance=1e-9)
    assert np.isfinite(found.h_I).all() and found.snr > 1
    voices = np.column_stack([found["harmonics/" + name] for name in "mkn"]).tolist()
    assert [0, 2, -3] in voices
    assert all(x["t"] < 1 for x in found.json()["sources"][0]["resonances"])


def test_a_final_eccentricity_leads_back_to_the_source_that_ends_with_it(generic):
    forwards = emrispin.load(generic)
    backwards = waveform(x0=-0.5, final_eccentricity=forwards.final_eccentricity)
    for name in ("e0", "r0", "final_x"):
        assert getattr(backwards, name) == approx(getattr(forwards, name), rel=1e-7), name


def test_the_pictures_show_the_orbit_the_resonances_and_the_spectrum(generic):
    assert faults_of(generic) == []
    found = emrispin.load(generic)
    x, *marks = (line.get_xydata() for line in figure(found, "inclination").axes[0].lines)
    assert x[[0, -1], 1] == approx([-0.5, found.final_x], abs=1e-5)
    assert [86400 * mark[0, 0] for mark in marks] == approx(found["resonances/t"])
    path = np.array(figure(found, "orbit").axes[0].lines[0].get_data_3d())
    radius = np.linalg.norm(path, axis=0)
    assert [radius.min(), radius.max()] == approx([found.r0 / 1.2, found.r0 / 0.8], rel=2e-3)
    assert (path[2] / radius).max() == approx(math.sqrt(0.75), rel=1e-3)
    assert (np.cross(path.T[:-1], path.T[1:])[:, 2] < 0).all()  # against the axis
    spectrum = figure(found, "spectrum").axes[0]
    assert (spectrum.get_xlabel(), spectrum.get_ylabel()) == ("n", "k")
    assert spectrum.collections[0].get_array().sum() == approx(1, abs=1e-5)


def test_each_voice_in_a_file_has_the_frequency_of_its_indices(generic):
    found = emrispin.load(generic)
    rates = [np.diff(found[name][:2])[0] / 100 for name in ("phi", "phi_theta", "phi_r")]
    voices = np.column_stack([found["harmonics/" + name] for name in "mkn"])
    stored = found["harmonics/frequency"][:, 0]
    assert stored == approx(abs(voices @ rates) / (2 * np.pi), abs=1e-3 * rates[1])
