import math
from decimal import Decimal
from pathlib import Path

import mpmath
import numpy as np
import pytest
from pytest import approx
from running import (
    DATA,
    NO_ANGLES,
    QUICK,
    TEMPLATES,
    long_only,
    result,
    rows,
    run,
    source,
    worst_ratio,
)

INPUTS = "primary_mass secondary_mass spin secondary_spin lmax phi0 theta_s phi_s theta_k phi_k"


@pytest.mark.parametrize(
    ("method", "tolerance"), [("stencil", 1e-5), ("exact", 1e-5), ("quadrature", 1e-3)]
)
def test_the_reference_errors(method, tolerance):
    reference = rows(DATA / "fisher.csv")
    text = "flux_lmax = 20\n"
    for row in reference:
        text += "[[source]]\n" + "".join(f"{key} = {row[key]}\n" for key in INPUTS.split())
        text += f"prior.chi = {row['chi_prior']}\n" if row["chi_prior"] else ""
    Path("run.toml").write_text(text)
    sources = result("emri_fisher run.toml --method", method)["sources"]
    for row, ours in zip(reference, sources, strict=True):
        assert ours["method"] == method
        assert ours["r0"] == approx(float(row["r0"]), abs=1e-5 * tolerance)
        ours.update({"sigma_" + name: x for name, x in ours["sigma"].items()})
        for name in list(row)[list(row).index("snr") :]:
            assert ours[name] == approx(float(row[name]), rel=tolerance, abs=0), (name, row)


def test_the_papers_four_tables():
    arguments = [TEMPLATES / "paper_tables.toml", "--output", "tables.h5"]
    sources = result("emri_fisher", *arguments)["sources"]
    printed, recomputed = (rows(DATA / f"paper_tables_{n}.csv") for n in ("printed", "recomputed"))
    excused = 0
    for ours, theirs, again in zip(sources, printed, recomputed, strict=True):
        ours.update({"log10_" + name: math.log10(x) for name, x in ours["sigma"].items()})
        for name in list(again)[list(again).index("snr") :]:
            if name.startswith("log10"):
                close, near = {"abs": 0.002}, {"abs": 0.011}
            else:
                close, near = {"rel": 0.005}, {"rel": 0.004 if name == "snr" else 0.025}
            if again[name]:
                assert ours[name] == approx(float(again[name]), **close), (name, again)
            if theirs[name]:
                assert ours["published"][name]["published"] == float(theirs[name])
                # A printed value is excused only where the recomputed one misses it too.
                if float(again[name]) == approx(float(theirs[name]), **near):
                    assert ours[name] == approx(float(theirs[name]), **near), (name, theirs)
                else:
                    assert ours["published"][name]["verdict"] == "known difference"
                    excused += 1
    assert excused == 11
    assert (
        "139 published values agree, 12 are known differences, and 0 differ"
        in run("emri_fisher", *arguments).stdout
    )


def test_the_bounds_hold_the_inverse_of_the_printed_matrix():
    mpmath.mp.dps = 60
    ours = source(f"emri_fisher {QUICK} --fix a,chi,ln_mu,r0 --prior phi0=0.5 --method exact")
    matrix = mpmath.matrix(ours["fisher"])
    matrix[1, 1] += 4
    for i, name in enumerate(ours["parameters"]):
        low, high = ours["sigma_bounds"][name]
        assert low <= ours["sigma"][name] <= high < low * (1 + 1e-14)
        # The printed matrix is rounded, which moves its inverse by some rho^2 roundings.
        slack = 1e-15 * ours["conditioning"] ** 2
        assert float(mpmath.sqrt((matrix**-1)[i, i])) == approx(low, rel=slack, abs=0)
    assert np.allclose(np.diag(ours["correlation"]), 1)


@pytest.mark.parametrize("method", ["stencil", "exact", "quadrature"])
@pytest.mark.parametrize("angles", ["1.1 --phi-k 0.7", f"{math.pi - 1.1} --phi-k {0.7 + math.pi}"])
def test_face_on_names_the_degenerate_parameters_and_gives_no_numbers(method, angles):
    line = f"emri_fisher {QUICK} --method {method} --theta-k {angles}"
    done = run(line, status=3)
    assert "phi0, theta_K and phi_K" in done.stderr and not done.stdout
    assert set(source(line, status=3)) == {"status", "message", "reason"}
    assert source(line, "--fix", "theta_S,phi_S,theta_K,phi_K")["status"] == "ok"


def test_a_source_that_hardly_chirps_has_huge_errors_that_both_methods_agree_on():
    line = f"emri_fisher {QUICK} --secondary-mass 0.01 --r0 25 --method"
    exact = source(line, "exact")
    assert worst_ratio(source(line, "stencil"), exact) < 1e-5
    assert "ln_M, ln_mu, a, r0" in exact["warnings"][0]


@pytest.mark.parametrize(
    "options",
    [
        "--spin 0",
        "--secondary-spin 0",
        "--phi-k 0.7",
        "--theta-s 0",
        "--theta-s pi",
        "--theta-s pi/2 --theta-k 0",
        "--spin 0.999",
        "--spin -0.999",
        "--primary-mass 1e5 --secondary-mass 10 --years 0.1 --lmax 2",
        "--primary-mass 1e7 --secondary-mass 10 --years 0.1",
        "--primary-mass 1e7 --secondary-mass 10 --years 4",
    ],
)
def test_special_sources_simply_work_by_both_methods(options):
    line = f"emri_fisher {QUICK} {options} --method"
    stencil, exact = source(line, "stencil"), source(line, "exact")
    assert worst_ratio(stencil, exact) < 1e-5
    assert 0 < stencil["sky_area"] < math.inf


def test_an_error_beyond_its_range_is_warned_of():
    assert "phi0" in source(f"emri_fisher {QUICK} --method exact --snr 1")["warnings"][0]
    assert "chi is not measured" in run(f"emri_fisher {QUICK} --method exact").stdout
    line = f"emri_fisher {QUICK} --method exact --lmax 6"
    assert "see the budget" in source(line)["warnings"][0]  # for the early cut of the flux sum
    assert not source(line, "--flux-lmax", 20)["warnings"]


def test_the_stability_check_finds_a_plateau_and_where_it_ends():
    line = f"emri_fisher {QUICK} --lmax 2 --fix a,chi,phi0,{NO_ANGLES} --check-stability"
    ours = source(line)
    stability = ours["stability"]
    assert stability["plateau"][0] <= -8 and 1 <= stability["plateau"][1] < 4
    fisher = np.array(ours["fisher"])
    scaled = fisher / np.sqrt(np.outer(np.diag(fisher), np.diag(fisher)))
    assert stability["condition_scaled"] == approx(np.linalg.cond(scaled), rel=0.01)
    assert stability["condition_raw"] > stability["condition_scaled"]
    smaller = source(line, "--perturbation", 1e-9)["stability"]["delta_stability"]
    assert stability["delta_stability"] / smaller == approx(100, rel=0.01)


def test_many_digits_agree_with_double_and_across_methods():
    line = f"emri_fisher {QUICK} --secondary-mass 3000 --years 0.003 --lmax 2 --flux-lmax 2"
    line += " --fix a,theta_S,phi_S,theta_K,phi_K"
    stencil = source(line, "--digits", 20, parse_float=Decimal, ranks=3)
    exact = source(line, "--digits", 24, "--method", "exact", parse_float=Decimal)
    assert worst_ratio(stencil, exact) < 1e-18
    assert worst_ratio(source(line, parse_float=Decimal), exact) < 1e-8
    for name, (low, high) in stencil["sigma_bounds"].items():
        assert low <= stencil["sigma"][name] <= high


@long_only
def test_a_row_of_table_one_at_sixty_digits():
    line = "emri_fisher --convention paper --spin 0 --secondary-spin 0 --lmax 2 --flux-lmax 20"
    line += " --snr 30 --fix a,chi"
    assert worst_ratio(source(line, "--digits", 60, ranks=2), source(line)) < 1e-5
