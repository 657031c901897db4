"""This build against the stored results of version 0.2.0, within the accuracy that both state.

How a result was reached is not compared: the counts of modes, voices, nodes and tasks may change.
"""

import json
import re
from decimal import Decimal
from pathlib import Path

import emrispin
import numpy as np
import pytest
import released
from few_calls import difference
from pytest import approx
from running import DATA, result, run

FOLDER = DATA / "release-0.2"
THEN = json.loads((FOLDER / "results.json").read_text())

SUM_TOLERANCE = 1e-11  # of the sums over n, which `tail` does not tell apart from a cut in ℓ
TABLE_ACCURACY = 1e-8  # of the rates in a source's own table
FIT_TOLERANCE = 3e-5  # of a best fit, in errors at an SNR of 1
MOST_BUDGET = 0.01
SUMMED = [d + j + "flux_" + at for d in ("", "d") for j in ("", "j") for at in ("inf", "hor")]
OF_THE_ORBIT = [d + x for d in ("", "d") for x in "omega omega_r energy angular_momentum".split()]


def together(now, then):
    """Both stated errors. A build cannot pass by stating a far larger one than the release did."""
    return float(then) + min(float(now), 100 * float(then))


def assert_close(now, then, keys, allowed):
    """Relative, by modulus, and in decimals, since some have thirty digits."""
    for key in keys:
        if then[key] is None:
            continue
        ours, theirs = (
            np.array([Decimal(x) for x in np.ravel(y[key]).tolist()]) for y in (now, then)
        )
        off, size = (float(np.sum(x * x).sqrt()) for x in (ours - theirs, theirs))
        assert off <= allowed * size, (key, now[key], then[key], allowed)


@pytest.mark.parametrize("line", released.FLUXES)
def test_eccentric_fluxes_are_those_released(line):
    for now, then in zip(result(line, parse_float=str)["points"], THEN[line], strict=True):
        assert_close(now, then, ["a", "r", "e"], 0)
        of_orbit = together(now["orbit_error"], then["orbit_error"])
        assert_close(now, then, ["separatrix", *OF_THE_ORBIT], of_orbit)
        allowed = together(now["error"], then["error"])
        if "--mode" in line:
            (ours,), (theirs,) = now["modes"], then["modes"]
            assert_close(ours, theirs, "lmn", 0)
            covered = [*SUMMED, "z_inf", "dz_inf", "z_hor", "dz_hor", "omega", "eigenvalue"]
            assert_close(ours, theirs, covered, together(ours["error"], theirs["error"]))
            assert_close(ours, theirs, ["domega", "deigenvalue"], 100 * allowed)
        else:
            cut = "--lmax" in line
            allowed += 2 * SUM_TOLERANCE if cut else together(now["tail"], then["tail"])
        assert_close(now, then, SUMMED, allowed)
        # No error is stated for the rates, in which the fluxes partly cancel.
        assert_close(now, then, ["g_p", "g_e", "dg_p", "dg_e"], 100 * allowed)


def strain_tolerance(phase_error, left_out):
    """A loud voice has up to four times the orbit's phase, and each build leaves some out."""
    return 4 * phase_error + 2 * np.sqrt(left_out)


@pytest.mark.parametrize("line", released.WAVEFORMS)
def test_an_eccentric_waveform_is_that_released(line):
    now, then = released.waveform(line), THEN[line]
    phase = together(now["phase_error"], then["phase_error"])
    assert now["t"] == then["t"]
    for key in ("phi", "phi_r", "dephasing"):
        assert now[key] == approx(then[key], rel=0, abs=phase), key
    assert now["cycles"] == approx(then["cycles"], rel=0, abs=phase / (2 * np.pi))
    # Near the end, p moves some ten times as much as the rates that led there.
    path = ["r", "e", "r0", "e0", "r_end", "t_end", "final_eccentricity"]
    assert_close(now, then, path, 20 * TABLE_ACCURACY)
    allowed = strain_tolerance(phase, then["left_out"])
    strains = [key for key in then if key.startswith(("h_", "tdi_"))]
    assert len(strains) >= 4
    assert_close(now, then, ["snr", *strains], allowed)


@pytest.mark.parametrize("name", released.CALLS)
def test_the_generator_gives_the_samples_released(name):
    now, then = released.generated(released.CALLS[name]), np.array(THEN[name]).view(complex)
    most_phase = 1e4  # in these 0.02 years, which are 1.3e5 M
    allowed = strain_tolerance(2 * TABLE_ACCURACY * most_phase, 1e-12)
    assert np.array_equal(now == 0, then == 0) and difference(now, then) < allowed


def budget(source, line):
    """With --flux-lmax both builds leave out the same degrees."""
    parts = source["budget"]["estimated"]
    return sum(x for name, x in parts.items() if name != "flux_tail" or "--flux-lmax" not in line)


def assert_forecasts(sources, line):
    for now, then in zip(sources, THEN[line], strict=True):
        assert (now["status"], now["parameters"]) == ("ok", then["parameters"])
        allowed = min(together(budget(now, line), budget(then, line)), MOST_BUDGET)
        if "bias" in then:
            assert_biases(now, then, allowed)
            allowed += 2 * FIT_TOLERANCE  # The errors are those at the best fit.
        assert_close(now["sigma"], then["sigma"], then["sigma"], allowed)
        assert_close(now, then, ["snr", "r0", "t_end", "e0", "final_eccentricity"], allowed)
        assert_close(now, then, ["sky_area", "orientation_area"], 2 * allowed)
        if "correlation" in then:
            assert np.array(now["correlation"]) == approx(
                np.array(then["correlation"]), abs=4 * allowed
            )


def assert_biases(now, then, allowed):
    """In units of the errors, beside the largest of them."""
    unsettled = 2 * FIT_TOLERANCE * then["snr"]
    for kind in ("bias", "linear_bias"):
        ours, theirs = (
            np.array([x[kind][name] / then["sigma"][name] for name in then[kind]])
            for x in (now, then)
        )
        assert abs(theirs).max() > 0.1
        assert ours == approx(theirs, abs=2 * allowed * abs(theirs).max() + unsettled), kind
    assert now["residual_snr"] == approx(then["residual_snr"], rel=2 * allowed, abs=unsettled)


@pytest.mark.parametrize("line", released.FORECASTS)
def test_errors_and_biases_are_those_released(line):
    assert_forecasts(result(line)["sources"], line)


@pytest.fixture
def released_files(in_scratch_folder):
    run("tar -xf", FOLDER / "files.tar.xz")


def test_a_released_table_gives_the_errors_that_it_gave(released_files):
    assert_forecasts(result(released.ON_THE_TABLE)["sources"], released.ON_THE_TABLE)


def resume(line, output):
    """The job must take up its checkpoint, and say how much of it was of no use."""
    checkpoint = Path(f"{output}.checkpoint")
    assert any(checkpoint.iterdir())
    said = run(line, "--output", output).stderr
    saved, used = (
        int(re.search(pattern, said)[1])
        for pattern in (r"Resuming with (\d+) finished", r"\((\d+) more from the checkpoint")
    )
    assert "Another build wrote it (emrispin 0.2.0" in said and used < saved
    assert f"{saved - used} of the checkpoint's {saved} tasks do not exist in this build" in said
    assert not checkpoint.exists()
    return emrispin.load(output).json()


def test_a_table_that_the_release_began_is_finished(released_files):
    resume(released.TABLE, "unfinished_table.h5")
    Path("unfinished_table.h5").replace("table.h5")
    assert_forecasts(result(released.ON_THE_TABLE)["sources"], released.ON_THE_TABLE)


@pytest.mark.parametrize(("output", "line"), released.STOPPED.items(), ids=list(released.STOPPED))
def test_a_forecast_that_the_release_began_is_finished(released_files, output, line):
    assert_forecasts(resume(line, output)["sources"], line)
