"""--omit: the biases of a template that lacks an effect."""

import csv
import io
from pathlib import Path

import emrispin
import lisa
import numpy as np
import pytest
from pytest import approx
from running import BRIEF, QUICK, contents, run, source
from scipy.optimize import least_squares
from validate import faults_of

OPTIONS = {"a": "spin", "chi": "secondary_spin", "ln_M": "primary_mass", "ln_mu": "secondary_mass",
           "ln_D": "distance"}  # fmt: skip
COMMON = {"spin": 0.5, "years": 0.1, "lmax": 2, "secondary_mass": 100, "confusion": "none",
          "theta_s": 1.1, "phi_s": 0.7, "theta_k": 2, "phi_k": 2.9}  # fmt: skip


def heard(**options):
    """Both channels, whitened."""
    found = emrispin.waveform(**options, dt=0.1 * lisa.YEAR / 65536, voice_tolerance=1e-5)
    noise = lambda f: 0.3 * lisa.sensitivity(f)  # noqa: E731
    return np.concatenate([lisa.whitened(found.t, h, noise) for h in (found.h_I, found.h_II)])


def options_at(fit, offsets):
    values = {p: fit.values[p] + x for p, x in zip(fit.parameters, offsets, strict=True)}
    return {
        OPTIONS.get(p, p.lower()): np.exp(x) if p.startswith("ln_") else x
        for p, x in values.items()
    }


def from_blocks(full, name, size, priors=()):
    """(Γ_θθ)⁻¹ Γ_θχ χ, by name."""
    fisher, last = np.array(full["fisher"]), full["parameters"].index(name)
    names = [other for other in full["parameters"] if other != name]
    block = np.delete(np.delete(fisher, last, 0), last, 1)
    for other, width in dict(priors).items():
        block[names.index(other), names.index(other)] += width**-2
    scale = np.sqrt(np.diag(block))
    pull = np.delete(fisher[last], last) * size / scale
    return dict(
        zip(names, np.linalg.solve(block / np.outer(scale, scale), pull) / scale, strict=True)
    )


@pytest.mark.parametrize(
    ("name", "size", "e0", "method"),
    [
        ("chi", 1e-2, 0, "stencil"),
        ("chi", 1e-2, 0.25, "exact"),
        ("chi", 1e-2, 0.25, "quadrature"),
        ("extra_flux", 3e-6, 0, "exact"),
        ("extra_flux", 3e-6, 0.25, "quadrature"),
    ],
)
def test_a_small_effect_has_the_bias_of_the_fisher_blocks(table, name, size, e0, method):
    def line(size):
        effect = f"--secondary-spin {size}" if name == "chi" else f"--extra-flux {size},4 --fix chi"
        return f"emri_fisher {BRIEF} --flux-table {table} --e0 {e0} {effect} --method {method}"

    full, found = source(line(size)), source(f"{line(size)} --omit {name}")
    expected = from_blocks(full, name, size)
    assert list(found["bias"]) == found["parameters"] == list(expected)
    # The first-order estimate needs the phases to be within a small part of a radian.
    linear = source(f"{line(size / 1e4)} --omit {name}")["linear_bias"]
    largest = max(abs(expected[p]) / found["sigma"][p] for p in expected)
    for p, bias in expected.items():
        assert found["bias"][p] == approx(bias, abs=2e-3 * largest * found["sigma"][p]), p
        assert 1e4 * linear[p] == approx(bias, abs=0.02 * largest * found["sigma"][p]), p
    assert found["residual_snr"] == approx(size / full["sigma"][name], rel=2e-3)
    assert found["snr"] == approx(full["snr"], rel=1e-6) and found["r0"] == approx(full["r0"])


def test_priors_and_a_scaled_snr_enter_as_in_the_fisher_matrix():
    line = f"emri_fisher {QUICK} --secondary-spin 1e-3 --snr 500 --method exact --prior a=1e-5"
    full, found = source(line), source(f"{line} --omit chi")
    for p, bias in from_blocks(full, "chi", 1e-3, {"a": 1e-5}).items():
        assert found["bias"][p] == approx(bias, rel=5e-3), p
    assert found["scaled_to_snr"] == 500
    assert found["sigma"] == approx(source(f"{line} --fix chi")["sigma"], rel=1e-4)


@pytest.mark.parametrize(
    ("effect", "omit"),
    [
        ({"secondary_spin": 30}, "chi"),
        ({"secondary_spin": -3, "e0": 0.1}, "chi"),
        ({"secondary_spin": 0, "e0": 0.03}, "e0"),
        ({"secondary_spin": 0, "extra_flux": [-3e-3, 8]}, "extra_flux"),
    ],
)
def test_an_independent_optimiser_finds_no_better_fit_to_a_large_effect(table, effect, omit):
    common = {**COMMON, "flux_table": table, "r0": 8.3, "distance": 0.5}
    fit = emrispin.fisher(**common, **effect, omit=omit, fix=["chi"], method="exact")

    def template(offsets):
        return heard(**{**common, "secondary_spin": 0, **options_at(fit, offsets)})

    data = heard(**common, **effect)
    best = np.array(list(fit.bias.values()))
    assert np.linalg.norm(data - template(0 * best)) > 0.8 * fit.snr
    assert np.linalg.norm(data - template(best)) == approx(fit.residual_snr, rel=2e-3, abs=0.02)
    root = np.linalg.cholesky(fit.correlation) * np.sqrt(np.diag(fit.covariance))[:, None]
    start = 1 + 0.02 * np.random.default_rng(3).standard_normal(len(best))
    other = least_squares(
        lambda x: data - template(best + root @ (x - 1)), start, diff_step=1e-3, max_nfev=3
    )
    assert np.linalg.norm(other.fun) > np.linalg.norm(data - template(best)) - 1e-3
    assert np.abs(other.x - 1).max() < 0.015


@pytest.mark.parametrize("e0", [0, 0.25])
def test_an_effect_that_a_heavier_secondary_mimics_is_absorbed_exactly(table, e0):
    line = f"emri_fisher {BRIEF} --flux-table {table} --e0 {e0} --extra-flux 0.01,0 --method exact"
    found = source(f"{line} --omit extra_flux")
    expected = {"ln_mu": np.log(1.01), "ln_D": np.log(1.01), "chi": 1 / 1.01 - 1}
    for p, bias in found["bias"].items():
        assert bias == approx(expected.get(p, 0), abs=1e-3 * found["sigma"][p]), p
    assert found["residual_snr"] < 1e-3


def test_a_fit_that_is_stopped_short_gives_the_best_found_and_says_so(table):
    common = {**COMMON, "flux_table": table}
    fit = emrispin.fisher(**common, e0=0.06, omit="e0", method="quadrature", output="fit.h5")
    found = fit.json()["sources"][0]
    assert found["fit_converged"] is False and faults_of("fit.h5") == []
    assert "has not converged" in found["warnings"][0] and "NOT converged" in str(fit)
    data = heard(**common, e0=0.06)
    best = heard(**{**common, **options_at(fit, fit.bias.values())})
    assert np.linalg.norm(data - best) == approx(fit.residual_snr, rel=2e-3)
    overlap = data @ best / np.linalg.norm(data) / np.linalg.norm(best)
    assert found["mismatch"] == approx(1 - overlap, rel=5e-3)


def test_a_first_order_estimate_that_fails_is_warned_of():
    for chi, fails in ((1e-3, False), (30, True)):
        found = source(f"emri_fisher {QUICK} --secondary-spin {chi} --omit chi --method quadrature")
        assert (abs(found["linear_bias"]["a"] / found["bias"]["a"] - 1) > 0.5) == fails
        assert any("first-order" in warning for warning in found["warnings"]) == fails
        assert found["fit_converged"] and found["bias_error"] is None


def test_what_a_coarse_table_adds_to_a_bias_is_within_its_estimate(table):
    run(
        "emri_flux --grid chebyshev --spin 0.5 --e-max 0.35 --r-max 20 --lmax 3 --amplitude-lmax 2"
        " --accuracy 1e-5 --output coarse.h5"
    )
    line = f"emri_fisher {BRIEF} --e0 0.01 --omit e0 --fix chi --method exact --flux-table"
    coarse, fine = source(line, "coarse.h5"), source(line, table)
    real = max(abs(coarse["bias"][p] - x) / fine["sigma"][p] for p, x in fine["bias"].items())
    assert real < coarse["bias_error"] < 30 * real
    assert not any("own error" in warning for warning in fine["warnings"])


@pytest.mark.parametrize(
    ("name", "size", "x0"), [("chi", 1e-2, 0.6), ("chi", 1e-2, -0.6), ("extra_flux", 3e-6, 0.6)]
)
def test_an_inclined_source_has_the_bias_of_the_fisher_blocks(name, size, x0):
    effect = f"--secondary-spin {size}" if name == "chi" else f"--extra-flux {size},4 --fix chi"
    line = (
        f"emri_fisher {BRIEF.replace('-lmax 3', '-lmax 2')} --x0={x0} {effect} --method quadrature"
    )
    full, found = source(line), source(f"{line} --omit {name}")
    expected = from_blocks(full, name, size)
    largest = max(abs(expected[p]) / found["sigma"][p] for p in expected)
    assert list(found["bias"]) == list(expected) and "x0" in expected
    for p, bias in expected.items():
        assert found["bias"][p] == approx(bias, abs=0.01 * largest * found["sigma"][p]), p


def test_a_spherical_template_leaves_what_the_fit_says_of_an_inclined_ellipse():
    common = {**COMMON, "flux_lmax": 2, "x0": 0.6, "r0": 9}
    fit = emrispin.fisher(**common, e0=0.01, omit="e0", fix="chi", method="quadrature")
    assert fit.fit_converged and "x0" in fit.bias and "e0" not in fit.bias
    best = heard(**{**common, **options_at(fit, fit.bias.values())})
    assert np.linalg.norm(heard(**common, e0=0.01) - best) == approx(fit.residual_snr, rel=0.01)


def test_a_fit_to_a_part_of_the_signal_warns_of_that(table):
    found = source(f"emri_fisher {BRIEF} --flux-table {table} --e0 0.1 --omit e0,chi --fix a,ln_M")
    assert any("No template follows" in warning for warning in found["warnings"])
    assert 0.3 * found["snr"] < found["residual_snr"] < found["snr"]


def test_a_catalogue_has_biases_where_it_asks_for_them_on_any_number_of_ranks():
    Path("c.csv").write_text("secondary_spin,omit\n1,chi\n1,\n0,chi\n")
    line = f"emri_fisher {QUICK} --catalogue c.csv --output"
    fitted, plain, idle = csv.DictReader(io.StringIO(run(line, "one.h5", "--csv").stdout))
    run(line, "three.h5", ranks=3)
    assert contents("one.h5") == contents("three.h5") and faults_of("one.h5") == []
    alone = source(f"emri_fisher {QUICK} --omit chi --method exact")
    assert float(fitted["bias_a"]) == approx(alone["bias"]["a"], rel=3e-3)
    assert (
        fitted["sigma_chi"] == fitted["bias_chi"] == plain["bias_a"] == plain["residual_snr"] == ""
    )
    assert abs(float(idle["bias_a"])) < 1e-9 and "no chi to omit" in idle["warnings"]
    found = emrispin.load("one.h5")
    assert found.bias["a"][0] == float(fitted["bias_a"]) and np.isnan(found.residual_snr[1])


def test_the_table_gives_each_bias_in_units_of_its_error():
    line = f"emri_fisher {QUICK} --omit chi --method quadrature"
    found, printed = source(line), run(line).stdout.partition("best fit - truth")[2]
    cells = next(row.split() for row in printed.splitlines() if row.startswith("a "))
    assert float(cells[2]) == approx(found["bias"]["a"] / found["sigma"]["a"], rel=6e-3)
    assert f"an SNR of {found['residual_snr']:.4g}" in printed


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--omit a", "chi"),
        ("--omit chi --prior chi=1", "--omit leaves out"),
        ("--omit chi --digits 20", "--digits"),
        ("--omit chi --convention paper", "convention"),
    ],
)
def test_what_cannot_be_omitted_is_refused(options, cause):
    assert cause in run(f"emri_fisher {QUICK} {options}", status=2).stderr
