"""emri_fisher and the likelihood on inclined sources."""

import math
import signal
from pathlib import Path

import emrispin
import numpy as np
import pytest
from inclined_sources import (
    ECCENTRIC,
    REFERENCES,
    SMALL,
    assert_same_signal,
    flags,
    forecast,
    mirrored,
    options_of,
    waveform,
)
from pytest import approx
from running import DATA, contents, long_only, result, run, source, worst_ratio
from scipy.interpolate import CubicSpline
from stopping import OUTPUT, started, stop_after
from validate import faults_of


def forecasts(options, **swept):
    """The sources of one sweep, which share a table where they share a path."""
    Path("run.toml").write_text("\n".join(["[sweep]", *(f"{k} = {v}" for k, v in swept.items())]))
    fixed = {key: value for key, value in options.items() if key not in swept}
    return result(f"emri_fisher run.toml {flags(fixed)}")["sources"]


def assert_same_uncertainties(first, second, names, tolerance):
    for name in names:
        assert first["sigma"][name] == approx(second["sigma"][name], rel=tolerance), name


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


def test_a_likelihood_warns_of_an_angle_that_it_has_moved(capfd):
    along = {"theta_k": SMALL["theta_s"], "phi_k": SMALL["phi_s"]}
    emrispin.Likelihood(**{**SMALL, **along, "accuracy": 0.03})
    assert "Warning: The line of sight lies along the spin axis" in capfd.readouterr().err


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


@long_only
def test_a_path_that_is_traced_back_to_a_high_eccentricity_finds_its_tube():
    line = "emri_fisher --primary-mass 2.06e6 --secondary-mass 47.5 --spin 0.9932 --x0 0.9087"
    line += " --final-eccentricity 0.1886 --years 0.3235 --method quadrature --accuracy 0.1"
    found = source(line, "--lmax", 2, "--fix", "a")
    assert found["e0"] > 0.75 and found["final_eccentricity"] == approx(0.1886)
