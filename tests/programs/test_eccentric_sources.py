"""emri_waveform and emri_fisher on eccentric sources."""

import math
import time
from pathlib import Path

import emrispin
import numpy as np
import pytest
from pytest import approx
from running import (
    ANGLES,
    BRIEF,
    DATA,
    NO_ANGLES,
    contents,
    long_only,
    result,
    rows,
    run,
    source,
    worst_ratio,
)
from scipy.integrate import solve_ivp
from scipy.optimize import newton
from validate import faults_of

REFERENCES = rows(DATA / "eccentric_fisher.csv")
SOLAR_SECONDS = 4.925490947641267e-6
GPC_SECONDS = 3.0856775814913673e25 / 299792458


def options_of(row):
    return (
        " ".join(f"--{key.replace('_', '-')}={row[key]}" for key in list(row)[:12])
        + " --flux-lmax 4"
    )


@pytest.mark.parametrize(
    ("index", "method"),
    [(0, "exact"), (1, "stencil"), (2, "stencil"), *((i, "quadrature") for i in range(3))],
)
def test_the_thirteen_errors_match_the_reference(index, method):
    row = REFERENCES[index]
    found = source(f"emri_fisher {options_of(row)} --method {method}")
    assert found["method"] == method and len(found["parameters"]) == 13
    for name in list(row)[12:]:
        value = found["sigma"][name[6:]] if name.startswith("sigma_") else found[name]
        assert value == approx(float(row[name]), rel=3e-3 if method == "quadrature" else 1e-4), name
    for name, (low, high) in found["sigma_bounds"].items():
        assert low <= found["sigma"][name] <= high < low * (1 + 1e-9)
    assert any("too faint" in warning for warning in found["warnings"]) == (index == 2)


def test_the_waveform_matches_the_reference():
    run(f"emri_waveform {options_of(REFERENCES[0])} --dt 1000 --output w.h5")
    assert faults_of("w.h5") == []
    found = emrispin.load("w.h5")
    for row in rows(DATA / "eccentric_waveform.csv"):
        i = round(float(row["t"]) / 1000)
        for name, tolerance in {"r": 1e-8, "e": 1e-8, "phi": 1e-3, "phi_r": 1e-3}.items():
            assert found[name][i] == approx(float(row[name]), abs=tolerance, rel=0), (name, row)
        for name in ("h_I", "h_II"):
            assert found[name][i] == approx(float(row[name]), abs=3e-3 * 1.6e-22, rel=0), (
                name,
                row,
            )


def test_far_out_the_waveform_is_the_quadrupole_of_a_kepler_ellipse():
    """Seen from the ecliptic's pole, where there is no Doppler shift."""
    p, e, tilt, mass = 4000, 0.5, 0.9, 100
    found = emrispin.waveform(
        primary_mass=mass, secondary_mass=1e-3, spin=0, r0=p, e0=e, phi0=0.4, phi_r0=2, years=1e-3,
        lmax=2, flux_lmax=2, theta_s=0, theta_k=math.pi - tilt, dt=20,
    )  # fmt: skip
    anomaly = newton(lambda x: x - e * np.sin(x) - found.phi_r, found.phi_r)
    true = 2 * np.arctan2(
        math.sqrt(1 + e) * np.sin(anomaly / 2), math.sqrt(1 - e) * np.cos(anomaly / 2)
    )
    phi = found.phi - found.phi_r + true
    # The second derivative of z² over 2, for z = x + iy, and of |z|² over 2.
    radial, angular = e * np.sin(true), 1 + e * np.cos(true)
    turning = ((radial + 1j * angular) ** 2 - angular) * np.exp(2j * phi)
    breathing = radial**2 + angular**2 - angular
    scale = 1e-3 * SOLAR_SECONDS / (GPC_SECONDS * p)
    plus = scale * ((1 + math.cos(tilt) ** 2) * turning.real - math.sin(tilt) ** 2 * breathing)
    cross = scale * 2 * math.cos(tilt) * turning.imag
    # The mode (2, 1) is of relative order v = p^(-1/2).
    assert np.abs(found.h_plus - plus).max() < 0.8 / math.sqrt(p) * np.abs(plus).max()
    assert np.abs(found.h_cross - cross).max() < 0.8 / math.sqrt(p) * np.abs(plus).max()


def test_the_path_follows_the_rates_of_emri_flux_and_rises_at_the_end():
    options = {"spin": -0.7, "secondary_mass": 200, "secondary_spin": -2, "years": 0.02, "lmax": 2}
    found = emrispin.waveform(**options, e0=0.25, flux_lmax=2, dt=500)
    assert found.e[-1] > found.e.min() * 1.01
    q, seconds = 2e-4, 1e6 * SOLAR_SECONDS

    def rates(_, y):
        at = emrispin.flux(spin=-0.7, radius=y[0], eccentricity=y[1], lmax=2)
        names = {"g_p": -q, "g_e": -q, "omega": 1, "omega_r": 1}
        return [
            k * (getattr(at, n) - 2 * q * getattr(at, "d" + n)) / seconds for n, k in names.items()
        ]

    stop = int(0.9 * len(found.t))
    start = [found.r0, 0.25, 0, 0]
    end = solve_ivp(rates, (0, found.t[stop]), start, "DOP853", rtol=1e-10, atol=1e-12).y[:, -1]
    assert [found[name][stop] for name in ("r", "e", "phi", "phi_r")] == approx(end, rel=2e-8)


def test_a_tiny_eccentricity_has_the_circular_signal_and_errors():
    line = f"emri_fisher {BRIEF} --method exact"
    circle, tiny, small = source(line), source(line, "--e0", 1e-12), source(line, "--e0", 1e-9)
    assert tiny["snr"] == approx(circle["snr"], rel=1e-7) and tiny["r0"] == approx(
        circle["r0"], rel=1e-10
    )
    for name in circle["parameters"]:
        assert tiny["sigma"][name] == approx(circle["sigma"][name], rel=1e-4), name
    assert tiny["sigma"]["phi_r0"] == approx(1000 * small["sigma"]["phi_r0"], rel=1e-4)
    assert len(circle["parameters"]) == 11 and circle["voices"] == 2


@pytest.mark.parametrize("response", ["long-wavelength", "tdi"])
def test_the_three_methods_agree(table, response):
    line = f"emri_fisher {BRIEF} --years 0.3 --e0 0.3 --response {response}"
    line += f" --flux-table {table} --method"
    exact, stencil, quadrature = (
        source(line, method) for method in ("exact", "stencil", "quadrature")
    )
    assert worst_ratio(stencil, exact) < 1e-8
    assert quadrature["method"] == "quadrature"
    assert worst_ratio(quadrature, exact) < quadrature["budget"]["estimated"]["quadrature"]


def test_quadrature_includes_the_resonances_of_voices(table):
    """They change the errors of this source by 3e-4."""
    line = f"emri_fisher {BRIEF} --primary-mass 5e5 --secondary-mass 30 --years 0.3 --e0 0.3"
    line += f" --response tdi --flux-table {table} --method"
    quadrature = source(line, "quadrature")
    assert quadrature["method"] == "quadrature"
    assert worst_ratio(quadrature, source(line, "exact")) < 8e-5


def test_a_stored_table_gives_the_errors_of_a_tube_within_its_budget(table):
    assert faults_of(table) == []
    line = f"emri_fisher {BRIEF} --e0 0.3 --method exact"
    stored, own = source(line, "--flux-table", table), source(line)
    assert worst_ratio(stored, own) < stored["budget"]["estimated"]["interpolation"] < 0.01
    (errors,) = emrispin.load(table).json()["table"]["eccentric"]
    assert 0 < errors["measured_error"] < errors["interpolation_error"]


def test_the_budget_covers_the_voices_and_the_degrees_that_are_left_out(table):
    line = f"emri_fisher {BRIEF} --e0 0.3 --method exact --flux-table {table}"
    many, few = (source(line, "--voice-tolerance", t) for t in (1e-9, 1e-2))
    assert few["voices"] < many["voices"]
    assert 1e-4 < worst_ratio(few, many) < few["budget"]["estimated"]["voices"] < 1e-2
    cut = source(line, "--flux-lmax", 2, "--voice-tolerance", 1e-9)
    assert worst_ratio(cut, many) < cut["budget"]["estimated"]["flux_tail"]


@pytest.mark.parametrize("start", ["", "--r0 9"])
def test_a_final_eccentricity_leads_back_to_the_source_that_ends_with_it(table, start):
    line = f"emri_waveform {BRIEF} --flux-table {table} {start}"
    forwards = source(line, "--e0", 0.3)
    backwards = source(line, "--final-eccentricity", forwards["final_eccentricity"])
    assert [backwards[name] for name in ("e0", "r0", "snr")] == approx(
        [0.3, forwards["r0"], forwards["snr"]], rel=1e-8
    )


def test_quadrature_gives_way_where_voices_stay_at_one_frequency():
    line = "emri_fisher --primary-mass 1e4 --secondary-mass 0.01 --r0 300 --e0 0.3 --years 0.02"
    found = source(
        f"{line} --lmax 3 --flux-lmax 2 {ANGLES} --method quadrature",
        f"--fix=ln_M,ln_mu,a,chi,{NO_ANGLES}",
    )
    assert found["method"] == "exact" and any("one frequency" in w for w in found["warnings"])


def test_a_catalogue_holds_circular_and_eccentric_sources(table):
    Path("sources.csv").write_text("e0,secondary_mass\n0,100\n0.2,100\n0.5,100\n")
    line = f"emri_fisher {BRIEF} --flux-table {table} --method exact"
    circle, ellipse, beyond = result(
        line, "--catalogue", "sources.csv", "--output", "f.h5", status=3
    )["sources"]
    assert faults_of("f.h5") == []
    assert (
        circle["sigma"] == source(line)["sigma"]
        and ellipse["sigma"] == source(line, "--e0", 0.2)["sigma"]
    )
    assert "--e-max" in beyond["message"]
    assert np.isnan(emrispin.load("f.h5").sigma["e0"]).tolist() == [True, False, True]


def test_the_likelihood_falls_as_the_fisher_matrix_says():
    options = {
        "secondary_mass": 100,
        "spin": 0.5,
        "years": 0.3,
        "lmax": 2,
        "flux_lmax": 2,
        "e0": 0.2,
    }
    likelihood = emrispin.Likelihood(**options)
    assert likelihood.parameters[-2:] == ["e0", "phi_r0"] and likelihood(likelihood.truth) == 0
    root = np.linalg.cholesky(emrispin.fisher(**options, method="exact").covariance)
    for column in (0, 11):
        assert likelihood(likelihood.truth + 0.01 * root[:, column]) == approx(-0.5e-4, rel=0.02)
    assert likelihood(likelihood.truth - 0.3 * np.eye(13)[11]) == -math.inf


def test_a_source_is_the_same_on_any_number_of_ranks_and_across_a_stop():
    line = f"emri_fisher {BRIEF} --e0 0.3 --checkpoint-interval 0.05 --output"
    start = time.monotonic()
    run(line, "one.h5")
    seconds, stops = (time.monotonic() - start) / 4, 0
    while run(line, "stopped.h5", "--wall-time", seconds, status=None).returncode == 75:
        seconds, stops = 1.2 * seconds, stops + 1
    run(line, "three.h5", ranks=3)
    assert stops > 0 and contents("one.h5") == contents("stopped.h5") == contents("three.h5")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--e0 -0.1", "out of range"),
        ("--e0 0.86", "out of range"),
        ("--e0 0.5 --spin 0 --r0 6.9", "inside the separatrix (7 "),
        ("--e0 0.3 --r0 4", "plunges after"),
        ("--e0 0.3 --final-eccentricity 0.1", "do not go together"),
        ("--final-eccentricity 0.7", "above the limit"),
        ("--e0 0.3 --digits 20", "--digits"),
        ("--e0 0.3 --primary-mass 100 --secondary-mass 0.01 --years 50", "memory"),
        (f"--e0 0.3 --flux-table {DATA / 'format-1/table.h5'}", "circular orbits only"),
    ],
)
@pytest.mark.parametrize("program", ["emri_waveform", "emri_fisher"])
def test_a_bad_source_is_refused_before_any_long_work(program, options, words):
    assert words in run(f"{program} {options} --dry-run", status=2).stderr


HARD = [
    "--spin 0 --e0 0.3",
    "--spin -0.9 --e0 0.5",
    "--spin 0.9354 --r0 4.1 --e0 0.62 --years 0.05",
    "--spin 0 --final-eccentricity 0.4 --years 4",
    "--primary-mass 1e5 --secondary-mass 1 --e0 0.7 --years 0.2",
    "--primary-mass 1e7 --secondary-mass 100 --e0 0.7",
    "--e0 0.8",
    "--spin 0.999 --e0 0.3",
    "--primary-mass 1e7 --secondary-mass 100 --spin 0.998 --e0 0.8 --years 4 --response tdi",
]


@long_only
@pytest.mark.parametrize("options", HARD)
def test_quadrature_and_the_full_transform_agree_on_hard_sources(options):
    line = f"emri_fisher {ANGLES} {options} --flux-lmax 6 --voice-tolerance 1e-5 --method"
    exact, quadrature = source(line, "exact", ranks=2), source(line, "quadrature", ranks=2)
    assert worst_ratio(quadrature, exact) <= quadrature["budget"]["estimated"]["quadrature"]
