"""emri_waveform and emri_fisher on inclined sources.

A spherical source costs a tenth of an eccentric one, so it serves wherever e plays no part.
"""

import math
import signal
from pathlib import Path

import emrispin
import numpy as np
import pytest
from emrispin.plot import figure
from pytest import approx
from running import DATA, contents, long_only, result, rows, run, source, worst_ratio
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.optimize import newton
from stopping import OUTPUT, started, stop_after
from validate import faults_of

REFERENCES = rows(DATA / "inclined_fisher.csv")
SOLAR_SECONDS = 4.925490947641267e-6
GPC_SECONDS = 3.0856775814913673e25 / 299792458
SMALL = {
    "secondary_mass": 100, "spin": 0.5, "x0": 0.5, "years": 0.1, "lmax": 2, "flux_lmax": 2,
    "theta_s": 1.1, "phi_s": 0.7, "theta_k": 2, "phi_k": 2.9, "phi0": 0.4, "phi_theta0": 1.3,
}  # fmt: skip
ECCENTRIC = {"e0": 0.2, "phi_r0": 2.2}
# Every voice, and few samples.
SAMPLED = {"voice_tolerance": 1e-12, "dt": 2e4}


def flags(options):
    return " ".join(f"--{key.replace('_', '-')}={value}" for key, value in options.items())


def forecast(more="", **changes):
    return source(f"emri_fisher {flags({**SMALL, 'method': 'exact', **changes})} {more}")


def forecasts(options, **swept):
    """The sources of one sweep, which share a table where they share a path."""
    Path("run.toml").write_text("\n".join(["[sweep]", *(f"{k} = {v}" for k, v in swept.items())]))
    fixed = {key: value for key, value in options.items() if key not in swept}
    return result(f"emri_fisher run.toml {flags(fixed)}")["sources"]


def waveform(**changes):
    return emrispin.waveform(**{**SMALL, **SAMPLED, **changes})


def assert_same_signal(first, second, tolerance):
    for name in ("h_I", "h_II"):
        assert abs(first[name] - second[name]).max() < tolerance * abs(second[name]).max(), name


def assert_same_uncertainties(first, second, names, tolerance):
    for name in names:
        assert first["sigma"][name] == approx(second["sigma"][name], rel=tolerance), name


def options_of(row):
    return {key: row[key] for key in list(row)[:14]} | {"flux_lmax": 3}


@pytest.mark.parametrize(("index", "method"), [(0, "exact"), (1, "stencil"), (2, "stencil")])
def test_the_uncertainties_match_the_reference(index, method):
    row = REFERENCES[index]
    expected = {name: float(row[name]) for name in list(row)[14:] if row[name]}
    whole, summed = forecasts(options_of(row), method=[method, "quadrature"])
    assert (whole["method"], summed["method"]) == (method, "quadrature")
    for found, tolerance in ((whole, 2e-3), (summed, 5e-3)):
        assert len(found["parameters"]) == (15 if float(row["e0"]) else 13)
        for name, value in expected.items():
            ours = found["sigma"][name[6:]] if name.startswith("sigma_") else found[name]
            assert ours == approx(value, rel=tolerance), (found["method"], name)
        for name, (low, high) in found["sigma_bounds"].items():
            assert low <= found["sigma"][name] <= high < low * (1 + 1e-9)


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


def over_the_pole(x):
    """At x < 0 the same polar orbit has its turning point on the other side of the axis."""
    return {"x0": x, "phi0": SMALL["phi0"] + (math.pi - 2 * SMALL["phi_theta0"]) * (x < 0)}


def test_a_polar_source_is_the_limit_from_both_sides():
    polar, errors = waveform(x0=0), forecast(x0=0)
    for x in (1e-9, -1e-9):
        assert_same_signal(waveform(**over_the_pole(x)), polar, 1e-4)
        near = forecast(**over_the_pole(x))
        assert near["snr"] == approx(errors["snr"], rel=1e-7)
        assert_same_uncertainties(near, errors, set(errors["sigma"]) - {"phi0"}, 1e-4)


@long_only
def test_the_snr_of_a_barely_retrograde_source_is_smooth_through_the_pole():
    options = {"primary_mass": 1.84e6, "secondary_mass": 21, "spin": 0.93, "r0": 19, "e0": 0.42}
    below, polar, above = (
        waveform(**options, **over_the_pole(x), voice_tolerance=1e-7).snr
        for x in (-0.012, 0, 0.012)
    )
    assert abs(below + above - 2 * polar) < 0.1 * abs(above - below) < 0.01 * polar


@pytest.mark.parametrize(("sense", "method"), [(1, "stencil"), (-1, "exact")])
def test_next_to_the_equator_the_snr_and_the_uncertainties_are_equatorial(sense, method):
    flat, tilted = (forecast(x0=sense * x, method=method) for x in (1, 1 - 1e-12))
    assert (len(flat["parameters"]), len(tilted["parameters"])) == (11, 13)
    assert [tilted["snr"], tilted["r0"]] == approx([flat["snr"], flat["r0"]], rel=1e-7)
    assert_same_uncertainties(tilted, flat, flat["parameters"], 1e-3)
    assert any("k != 0" in warning for warning in tilted["warnings"])
    closer = forecast(x0=sense * (1 - 2.0**-50), method=method)
    growth = closer["sigma"]["phi_theta0"] / tilted["sigma"]["phi_theta0"]
    assert growth == approx(math.sqrt(1e-12 * 2**50), rel=3e-3)  # as 1/sin I


def mirrored(options):
    """The same source, described about the opposite axis."""
    return options | {
        **{key: -options[key] for key in ("spin", "x0", "phi0")},
        "theta_k": math.pi - options["theta_k"],
        "phi_k": options["phi_k"] + math.pi,
        "phi_theta0": options["phi_theta0"] + math.pi,
    }


@pytest.mark.parametrize("changes", [ECCENTRIC, {"x0": 1}, {"x0": -0.3, "lmax": 3}])
def test_a_source_described_from_the_other_side_has_the_same_waveform(changes):
    one, other = (waveform(**options) for options in (SMALL | changes, mirrored(SMALL | changes)))
    assert_same_signal(other, one, 1e-9)
    assert other.phi == approx(-one.phi) and other.r == approx(one.r)
    assert (other.x0, other.final_x) == (-one.x0, -one.final_x)


def test_from_the_other_side_correlations_and_biases_change_only_their_signs():
    one, other = (forecast("--omit chi", **options) for options in (SMALL, mirrored(SMALL)))
    assert worst_ratio(other, one) < 1e-6
    signs = {name: -1 if name in ("a", "x0", "phi0", "theta_K") else 1 for name in one["bias"]}
    for name, sign in signs.items():
        allowed = 0.01 * one["sigma"][name]
        assert other["bias"][name] == approx(sign * one["bias"][name], abs=allowed), name
        assert other["linear_bias"][name] == approx(sign * one["linear_bias"][name], rel=1e-5), name
    assert abs(one["bias"]["x0"]) > 0.01 * one["sigma"]["x0"]
    flips = [signs[name] for name in one["parameters"]]
    expected = np.outer(flips, flips) * one["correlation"]
    assert np.array(other["correlation"]) == approx(expected, abs=1e-6)
    assert [other["values"][name] for name in ("a", "x0")] == [-0.5, -0.5]


def test_a_tiny_eccentricity_has_the_spherical_signal_and_uncertainties():
    sphere, tiny = forecast(), forecast(e0=1e-8)
    assert (len(sphere["parameters"]), len(tiny["parameters"])) == (13, 15)
    assert [tiny["snr"], tiny["r0"]] == approx([sphere["snr"], sphere["r0"]], rel=1e-6)
    assert_same_uncertainties(tiny, sphere, sphere["parameters"], 1e-3)
    assert sphere["resonances"] == []


def test_without_spin_the_axis_is_named_as_unknown_and_the_rest_is_measured():
    still = forecast(spin=0)
    assert len(still["parameters"]) == 11 and not {"theta_K", "phi_K"} & set(still["parameters"])
    assert any("theta_K and phi_K cannot be measured" in w for w in still["warnings"])
    for spin, method in ((1e-9, "stencil"), (-1e-9, "quadrature")):
        near = forecast(spin=spin, method=method)
        assert near["parameters"] == still["parameters"] and worst_ratio(near, still) < 1e-3


@pytest.mark.parametrize(
    "axis",
    [(1.1, 0.7), (1.1 + 1e-8, 0.7), (1.1, 0.7 + 1e-6), (1.1 - 3e-5, 0.7), (2.0415927, 3.8415927)],
)
def test_along_the_axis_the_uncertainties_are_the_limit_of_those_near_it(axis):
    """Only phi0 has no limit. The axis's angles depend on the side, but not its solid angle."""
    along = forecast(theta_k=axis[0], phi_k=axis[1])
    near = forecast(theta_k=axis[0] + 1e-3, phi_k=axis[1], voice_tolerance=1e-12)
    assert along["snr"] == approx(near["snr"], rel=1e-5)
    assert along["orientation_area"] == approx(near["orientation_area"], rel=1e-3)
    assert_same_uncertainties(along, near, set(near["sigma"]) - {"phi0", "theta_K", "phi_K"}, 1e-3)


def test_along_and_across_the_axis_the_signal_is_the_limit_of_those_near_it():
    for theta in (1.1, 1.1 + math.pi / 2):
        at, near = (waveform(theta_k=theta + step, phi_k=0.7) for step in (0, 1e-7))
        assert_same_signal(at, near, 1e-5)
    across, near = (forecast(theta_k=1.1 + math.pi / 2 + step, phi_k=0.7) for step in (0, 1e-7))
    assert worst_ratio(across, near) < 1e-5


@pytest.mark.parametrize(
    "changes", [{"response": "long-wavelength"}, {"response": "tdi", **ECCENTRIC}], ids=flags
)
def test_the_three_methods_agree(changes):
    options = SMALL | {"years": 0.3, "x0": -0.6, "spin": -0.7} | changes
    exact, stencil, quadrature = forecasts(options, method=["exact", "stencil", "quadrature"])
    assert (stencil["method"], quadrature["method"]) == ("stencil", "quadrature")
    assert worst_ratio(stencil, exact) < 1e-7
    assert worst_ratio(quadrature, exact) < quadrature["budget"]["estimated"]["quadrature"]


@pytest.mark.parametrize("spin", [0, 1e-5, 1e-3])
def test_quadrature_is_right_or_gives_way_where_the_plane_hardly_turns(spin):
    exact, quadrature = forecasts(
        SMALL | {"spin": spin, "years": 0.5}, method=["exact", "quadrature"]
    )
    budget = quadrature["budget"]["estimated"]
    assert worst_ratio(quadrature, exact) < budget.get("quadrature", 0) + budget["voices"]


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


def test_an_extra_flux_changes_the_speed_along_the_same_path():
    plain = waveform(r0=9, dt=500)
    found = waveform(r0=9, dt=500, extra_flux=[-0.3, 2.5])
    slowness = 1 / (1 - 0.3 * (plain.r / 10) ** 2.5)
    time = CubicSpline(plain.t, slowness).antiderivative()(plain.t)
    phase = 1.3 + CubicSpline(plain.phi_theta, slowness).antiderivative()(plain.phi_theta)
    assert found.r[-1] > plain.r[-1] + 0.05
    for name, values in {"r": plain.r, "x": plain.x, "phi_theta": phase}.items():
        assert found[name] == approx(CubicSpline(time, values)(found.t), rel=1e-7), name
    options = SMALL | {"extra_flux": "0,4", "prior": "chi=1"}
    exact, stencil = forecasts(options, method=["exact", "stencil"])
    assert "extra_flux" in exact["sigma"] and worst_ratio(stencil, exact) < 1e-6


def test_a_source_that_plunges_early_is_one_observed_for_just_that_long():
    options = {"r0": 8, "end_taper": 2e4, "confusion": 1}
    cut = forecast("--until-plunge", **options)
    years = cut["t_end"] / 31558149.7635456
    assert years < 0.08 and worst_ratio(cut, forecast(**options, years=years)) < 1e-5


def test_a_sweep_over_x_gives_each_source_the_result_that_it_has_alone():
    Path("run.toml").write_text("[sweep]\nx0 = [1, 0.5, -0.2, -1]")
    options = {key: value for key, value in SMALL.items() if key != "x0"} | {"method": "exact"}
    found = emrispin.fisher(run_file="run.toml", **options, output="x.h5")
    assert faults_of("x.h5") == []
    assert np.isnan(found.sigma["x0"]).tolist() == [True, False, False, True]
    for x, swept in zip((1, 0.5, -0.2, -1), found.json()["sources"], strict=True):
        alone = forecast(x0=x)
        assert swept["x0"] == x and worst_ratio(swept, alone) < (1e-4 if abs(x) == 1 else 1e-15)


def test_the_likelihood_falls_as_the_fisher_matrix_says():
    options = SMALL | {"x0": -0.5, "spin": -0.5, "secondary_mass": 10, "years": 1}
    likelihood = emrispin.Likelihood(**options)
    assert likelihood.parameters[-2:] == ["x0", "phi_theta0"] and likelihood(likelihood.truth) == 0
    assert likelihood.truth[-2:].tolist() == [-0.5, 1.3]
    root = np.linalg.cholesky(emrispin.fisher(**options, method="exact").covariance)
    for column in (0, 5, 11):
        assert likelihood(likelihood.truth + 0.003 * root[:, column]) == approx(-4.5e-6, rel=0.03)
    assert likelihood(likelihood.truth - 0.6 * np.eye(13)[11]) == -math.inf


def test_a_source_is_the_same_on_any_number_of_ranks_and_across_a_stop_and_a_kill():
    line = f"emri_fisher {flags(SMALL | ECCENTRIC | {'method': 'exact'})}"
    run(line, "--output", "one.h5")
    stop_after(3, line)
    with started(line, new_segments=3) as job:
        job.send_signal(signal.SIGKILL)
    assert job.returncode == -signal.SIGKILL
    assert "(0 more" not in run(f"{line} {OUTPUT}", ranks=3).stderr
    assert contents("x.h5") == contents("one.h5") and faults_of("x.h5") == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--x0 1.2", "1.2 radians is x = 0.36"),
        ("--x0 60", "60 degrees is x = 0.5"),
        ("--x0=-1.01", "from -1 to 1"),
        ("--x0 0.5 --phi-theta0 nan", "finite"),
        ("--x0 0.5 --e0 0.5 --r0 4.3", "separatrix (4.34226 "),
        ("--x0 0 --e0 0.5 --r0 6.2", "separatrix (6.28233 "),
        ("--x0=-0.5 --e0 0.5 --r0 8.2", "(8.20766 for spin 0.9, eccentricity 0.5 and x = -0.5)"),
        ("--x0=-1 --r0 8", "ISCO (8.7174 for spin 0.9 and x = -1)"),
        ("--x0 0.5 --r0 6", "plunges after"),
        ("--x0 0.5 --digits 20", "--digits"),
        ("--x0 0.5 --e0 0.3 --primary-mass 100 --secondary-mass 0.01 --years 50", "memory"),
        (f"--x0 0.5 --flux-table {DATA / 'format-1/table.h5'}", "this source is inclined"),
    ],
)
@pytest.mark.parametrize("program", ["emri_waveform", "emri_fisher"])
def test_a_bad_source_is_refused_before_any_long_work(program, options, words):
    assert words in run(f"{program} {options} --dry-run", status=2).stderr


def test_a_table_of_equatorial_ellipses_is_refused_too(table):
    line = f"emri_fisher {flags(SMALL | ECCENTRIC)} --flux-table {table} --dry-run"
    assert "--x-min" in run(line, status=2).stderr


def test_a_source_around_a_nearly_extremal_spin_gets_its_budget():
    """Its rates ring with the horizon's modes, and the budget makes that ringing louder."""
    found = forecast(spin=0.998, x0=0.97, secondary_mass=10)
    assert 0 < found["budget"]["estimated"]["interpolation"] < 0.1


HARD = [
    {"spin": 0.999, "x0": 0.99},
    {"spin": 0.999, "x0": 0.01, "secondary_mass": 1000, "secondary_spin": 0.1, "years": 2},
    {"spin": 0.98, "x0": -0.9, "e0": 0.3, "years": 1},
    {"spin": 0.9, "x0": 0, "e0": 0.6, "years": 1},
]


@long_only
@pytest.mark.parametrize("changes", HARD, ids=flags)
def test_the_stencil_and_exact_derivatives_agree_on_hard_sources(changes):
    exact, stencil = forecasts(SMALL | changes, method=["exact", "stencil"])
    assert worst_ratio(stencil, exact) < 1e-5
