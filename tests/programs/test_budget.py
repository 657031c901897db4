"""The error budget, and the quadrature's checks, against real differences from tighter runs."""

import numpy as np
import pytest
from populations import random_sources, write_catalogue
from running import LONG, QUICK, result, run, source, worst_ratio


def catalogue(options):
    return result("emri_fisher --catalogue sources.csv " + options, ranks=2 if LONG else None)[
        "sources"
    ]


def test_the_budget_covers_the_difference_from_a_much_tighter_run():
    write_catalogue("sources.csv", random_sources(30, 1, (2e6, 8e6), (0.1, 0.6), (0.1, 0.7)))

    def with_table(settings):
        table = "emri_flux --grid chebyshev --spin 0.1,0.7 --r-max 18 --amplitude-lmax 4"
        run(f"{table} {settings} --output table.h5 --overwrite")
        return catalogue("--method exact --flux-table table.h5")

    # Two, because rounding can happen to make a run agree with one of them.
    tight = [with_table(f"--tolerance 1e-14 --radial-nodes {n} --spin-nodes 24") for n in (56, 64)]

    def budgets(settings):
        """Each source's budget at its --lmax, and by what factor that overstates its error."""
        ours = with_table(settings)
        totals = np.array(
            [x["budget"]["total"] - x["budget"]["estimated"]["waveform_tail"] for x in ours]
        )
        factors = totals / [
            max(worst_ratio(x, other[i]) for other in tight) for i, x in enumerate(ours)
        ]
        print(settings, "overstates by", np.percentile(factors, [0, 50, 100]))
        assert factors.min() > 1
        return totals, factors

    usual, factors = budgets("")
    assert factors.max() < 1000
    for coarse in ["--tolerance 1e-5", "--radial-nodes 20 --spin-nodes 10"]:
        totals, factors = budgets(coarse)
        assert np.median(totals / usual) > 30 and np.median(factors) < 1000


def test_a_table_too_coarse_for_any_digit_is_an_error():
    run("emri_flux --grid chebyshev --spin 0.5 --lmax 6 --radial-nodes 6 --output t.h5")
    assert "interpolation" in run(f"emri_fisher {QUICK} --flux-table t.h5", status=3).stderr


@pytest.mark.parametrize("response", ["long-wavelength", "tdi"])
def test_quadrature_is_within_three_thousandths_or_has_fallen_back(response):
    seed = 3 if response == "tdi" else 2
    if LONG:
        write_catalogue("sources.csv", random_sources(60 if response == "tdi" else 200, seed))
    else:
        write_catalogue("sources.csv", random_sources(12, seed, (1e6, 1e7), (0.1, 1)))
    options = f"--response {response} --flux-lmax {20 if LONG else 5}"
    pairs = list(zip(catalogue(options), catalogue(options + " --method exact"), strict=True))
    kept = [(x, y) for x, y in pairs if x["method"] == "quadrature"]
    gaps = [max(worst_ratio(x, y), abs(x["snr"] / y["snr"] - 1)) for x, y in kept]
    print(
        f"{len(pairs) - len(kept)} of {len(pairs)} fell back, and the worst gap is {max(gaps):.1e}"
    )
    assert max(gaps) < 3e-3 and len(kept) > len(pairs) / 4
    for gap, (ours, _) in zip(gaps, kept, strict=True):
        assert gap < ours["budget"]["estimated"]["quadrature"]


def test_the_estimate_of_the_quadrature_holds_where_rho_is_largest():
    line = (
        "emri_fisher --primary-mass 2e5 --secondary-mass 8 --spin -0.17 --secondary-spin -0.1 "
        "--years 1.9 --theta-s 2.43 --phi-s 2.85 --theta-k 2.39 --phi-k 1.6 --lmax 2 "
        "--flux-lmax 5 --method"
    )
    ours, exact = source(line, "quadrature"), source(line, "exact")
    assert ours["conditioning"] > 1e7
    assert 0 < worst_ratio(ours, exact) < ours["budget"]["estimated"]["quadrature"]


def test_quadrature_falls_back_for_a_short_signal_and_says_so():
    line = f"emri_fisher {QUICK} --primary-mass 1e7 --secondary-mass 1000 --years 0.02 --method"
    ours = source(line, "quadrature")
    assert ours["method"] == "exact" and "fell back" in ours["warnings"][-1]
    assert ours["sigma"] == source(line, "exact")["sigma"]
