import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from decimal import Decimal
from pathlib import Path

import emrispin
import lisa
import numpy as np
import pytest
from pytest import approx
from running import ENVIRONMENT, QUICK, long_only, result, run, source

WORDS = QUICK.split()
OPTIONS = {k[2:].replace("-", "_"): float(v) for k, v in zip(WORDS[::2], WORDS[1::2], strict=True)}


def test_fluxes_broadcast_and_equal_the_programs():
    fluxes = emrispin.flux(np.array([[0.1], [-0.7]]), [9, 10.5, 30], lmax=5, modes=True)
    points = result("emri_flux --spin 0.1,-0.7 --radius 9,10.5,30 --lmax 5 --modes")["points"]
    assert fluxes.dflux_hor.shape == (2, 3)
    assert fluxes.dflux_hor.ravel().tolist() == [point["dflux_hor"] for point in points]
    assert fluxes.modes(4)["z_inf"][1] == complex(*points[4]["modes"][1]["z_inf"])
    assert np.ndim(emrispin.flux(0.9, 4).flux_inf) == 0


def test_many_digits_come_as_decimals():
    ours = emrispin.flux(0.9, "4.1", mode=(2, 2), digits=30).exact("points/flux_inf")[0]
    theirs = result("emri_flux --radius 4.1 --mode 2,2 --digits 30", parse_float=Decimal)
    assert f"{ours:.29e}" == f"{theirs['points'][0]['flux_inf']:.29e}"


def test_waveforms_and_errors_equal_the_programs():
    run(f"emri_waveform {QUICK} --output w.h5")
    ours, theirs = emrispin.waveform(**OPTIONS), emrispin.load("w.h5")
    assert ours.snr == theirs.snr and np.array_equal(ours.h_II, theirs.h_II)
    errors = emrispin.fisher(**OPTIONS, fix=["a"], prior={"chi": 1})
    printed = source(f"emri_fisher {QUICK} --fix a --prior chi=1")
    assert (errors.snr, errors.sigma, errors.parameters) == (
        printed["snr"],
        printed["sigma"],
        printed["parameters"],
    )
    assert errors.covariance.tolist() == printed["covariance"]
    assert errors.json()["sources"][0] == printed
    assert os.listdir() == ["w.h5"]


def test_errors_carry_the_programs_messages():
    with pytest.raises(ValueError) as refusal:
        emrispin.fisher(r0=2)
    assert run("emri_fisher --r0 2", status=2).stderr == f"emri_fisher: {refusal.value}\n"
    with pytest.raises(ValueError, match="Did you mean primary_mass"):
        emrispin.waveform(primary_mas=1)
    with pytest.raises(emrispin.Inaccurate, match="face-on"):
        emrispin.fisher(**{**OPTIONS, "theta_k": 1.1, "phi_k": 0.7})


def test_a_long_call_lets_other_threads_run_and_stops_on_ctrl_c():
    def interrupt():
        time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        emrispin.flux(digits=100, output="unfinished.h5")
    signal.signal(signal.SIGINT, previous)
    assert not Path("unfinished.h5").exists()


def test_a_users_text_stays_text_in_a_notebook_and_in_latex():
    errors = emrispin.fisher(**OPTIONS, method="quadrature", label=r"<b>\input{x}_%")
    assert "&lt;b&gt;" in errors._repr_html_() and "<b>" not in errors._repr_html_()
    assert r"\textless{}b\textgreater{}\textbackslash{}input\{x\}\_\%$^{" in errors.latex()


@pytest.mark.parametrize("shift", [{"phi0": 0.3}, {"theta_s": 0.1}, {"spin": 3e-5}, {"spin": 2e-3}])
def test_the_likelihood_is_the_full_inner_product(shift):
    """The last shift slips by tens of cycles."""
    options = {**OPTIONS, "r0": 8.5, "phi0": 0}
    likelihood = emrispin.Likelihood(**options)
    ((key, amount),) = shift.items()
    values = likelihood.truth.copy()
    values[likelihood.parameters.index({"spin": "a", "theta_s": "theta_S"}.get(key, key))] += amount
    options["dt"] = 0.1 * lisa.YEAR / 80000
    data, trial = (
        emrispin.waveform(**options),
        emrispin.waveform(**{**options, key: options[key] + amount}),
    )
    distance = sum(
        lisa.norm_squared(
            data.t, trial[name] - data[name], lambda f: 0.3 * lisa.sensitivity(f, 0.5)
        )
        for name in ("h_I", "h_II")
    )
    assert likelihood(values) == approx(-distance / 2, rel=1e-3)


def test_the_likelihood_peaks_at_the_truth_with_the_fisher_curvature():
    options = {**OPTIONS, "prior": {"chi": 1}}
    likelihood = pickle.loads(pickle.dumps(emrispin.Likelihood(**options)))
    step = 0.01 * np.linalg.cholesky(emrispin.fisher(**options, method="exact").covariance)[:, 0]
    assert likelihood(likelihood.truth) == 0
    assert likelihood(likelihood.truth + step) == approx(-0.5e-4, rel=0.01)
    assert likelihood(moved(likelihood, r0=-5)) == -np.inf


def moved(likelihood, **shifts):
    return likelihood.truth + [shifts.get(name, 0) for name in likelihood.parameters]


@pytest.mark.parametrize(("e0", "shift"), [(0, -4e-3), (0, -0.5), (0.2, -0.1), (0, 0.5)])
def test_a_trial_that_plunges_early_has_the_likelihood_of_its_shorter_signal(table, e0, shift):
    """It is followed to 3/8 of the final gap. The last trial starts outside the truth's mesh."""
    options = {
        **OPTIONS,
        "e0": e0,
        "lmax": 2,
        "flux_lmax": 3,
        "flux_table": table,
        "final_gap": 0.2,
    }
    likelihood = emrispin.Likelihood(**options)
    options["dt"] = 0.1 * lisa.YEAR / 80000
    data = emrispin.waveform(**options)
    options |= {"r0": data.r0 + shift, "final_gap": 0.075, "until_plunge": True}
    trial = emrispin.waveform(**options)
    assert (len(trial.t) < len(data.t)) == (shift < 0)
    distance = 0
    for name in ("h_I", "h_II"):
        padded = np.pad(trial[name], (0, len(data.t) - len(trial.t)))
        # Far from the truth, an ellipse's voices cross other voices of the data. The likelihood
        # leaves those chance overlaps out.
        for h in (padded, data[name]) if e0 else (padded - data[name],):
            distance += lisa.norm_squared(data.t, h, lambda f: 0.3 * lisa.sensitivity(f, 0.5))
    assert likelihood(moved(likelihood, r0=shift)) == approx(-distance / 2, rel=2e-3)


@pytest.mark.parametrize("key", ["seed", "perturbation"])
def test_a_likelihood_refuses_what_would_be_random(key):
    with pytest.raises(emrispin.BadInput, match="no noise"):
        emrispin.Likelihood(**OPTIONS, **{key: 1})


SPHERICAL = {**OPTIONS, "primary_mass": 3e5, "secondary_mass": 30, "lmax": 2, "flux_lmax": 2}
SPHERICAL |= {"x0": 0.6, "phi_theta0": 0.4}


@pytest.mark.parametrize(
    ("effect", "omit"),
    [
        ({"secondary_spin": 10}, "chi"),
        ({"secondary_spin": 0, "e0": 0.01, "fix": "chi"}, "e0"),
        ({**SPHERICAL, "extra_flux": [1e-4, 8], "fix": "chi"}, "extra_flux"),
    ],
)
def test_with_an_effect_omitted_the_likelihood_peaks_at_the_biased_fit(effect, omit):
    options = {**OPTIONS, "lmax": 2, "flux_lmax": 2, **effect, "omit": omit}
    likelihood = pickle.loads(pickle.dumps(emrispin.Likelihood(**options)))
    fit = emrispin.fisher(**options, method="exact")
    assert fit.fit_converged and likelihood.parameters == fit.parameters
    assert omit not in fit.parameters
    best = moved(likelihood, **fit.bias)
    assert likelihood(likelihood.truth) < 10 * likelihood(best)
    assert likelihood(best) == approx(-(fit.residual_snr**2) / 2, rel=0.02)
    for step in 0.1 * np.linalg.cholesky(fit.covariance).T:
        assert max(likelihood(best + step), likelihood(best - step)) < likelihood(best)


@pytest.mark.parametrize("x0", [0.6, -0.6])
def test_an_inclined_source_has_the_programs_results_and_the_fisher_curvature(x0):
    options = {**SPHERICAL, "x0": x0, "method": "exact"}
    fit = emrispin.fisher(**options)
    words = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    assert fit.json()["sources"][0] == source("emri_fisher", *words)
    assert fit.values["x0"] == x0 and fit.parameters[-2:] == ["x0", "phi_theta0"]
    del options["method"]
    wave = emrispin.waveform(**options, dt=1e4)
    assert (wave.x[0], wave.phi_theta[0]) == approx((x0, 0.4)) and wave.x[-1] == approx(
        fit.final_x, abs=1e-3
    )
    likelihood = emrispin.Likelihood(**options)
    assert likelihood.truth == approx([fit.values[name] for name in fit.parameters])
    for step in 0.01 * np.linalg.cholesky(fit.covariance).T:
        assert likelihood(likelihood.truth + step) == approx(-0.5e-4, rel=0.03)


def test_the_cpp_example_takes_an_inclined_source_and_catches_bad_input():
    assert "--spin 1" in run("emri_consumer").stdout


@long_only
def test_emcee_finds_the_fisher_uncertainties_of_an_inclined_source():
    """2,000 independent samples give a width to 1.6%."""
    emcee = pytest.importorskip("emcee", reason="emcee is optional: pip install emcee")
    options = {**SPHERICAL, "distance": 0.02}
    fit, likelihood = emrispin.fisher(**options, method="exact"), emrispin.Likelihood(**options)
    draws = np.random.RandomState(1)
    # Too narrow a start, so that the widths are the sampler's own finding.
    start = likelihood.truth + 0.3 * draws.randn(32, 13) @ np.linalg.cholesky(fit.covariance).T
    sampler = emcee.EnsembleSampler(
        32, 13, likelihood, moves=emcee.moves.DEMove(gamma0=0.46, sigma=1e-5)
    )
    state = emcee.State(start, random_state=draws.get_state())
    sampler.run_mcmc(state, 2800, skip_initial_state_check=True)
    samples = sampler.get_chain(discard=300, flat=True)
    ratios = samples.std(axis=0) / [fit.sigma[name] for name in fit.parameters]
    print(ratios, sampler.get_autocorr_time(discard=300, tol=0), fit.snr)
    assert ratios == approx(1, abs=0.08)


def likelihood_from_files():
    """One whose input files are gone, with values at which to call it."""
    f = np.geomspace(1e-5, 1, 50)
    np.savetxt("n.txt", np.column_stack([f, lisa.sensitivity(f)]), header="f psd")
    run("emri_flux --grid chebyshev --spin 0.5 --lmax 6 --output t.h5")
    files = {"noise": "n.txt", "flux_table": "t.h5"}
    likelihood = emrispin.Likelihood(**OPTIONS, **files, noise_averaged=True)
    for name in files.values():
        os.remove(name)
    return likelihood, [likelihood.truth + step * 1e-7 for step in range(1, 9)]


def test_a_pickled_likelihood_needs_no_file_and_is_restored_once():
    likelihood, points = likelihood_from_files()
    Path("saved").write_bytes(pickle.dumps((likelihood, points[0])))
    code = """import os, pickle
data = open("saved", "rb").read()
os.chdir("/")
(first, point), (second, _) = pickle.loads(data), pickle.loads(data)
print(first(point), first._portable is second._portable)"""
    assert run(sys.executable, "-c", code).stdout.split() == [str(likelihood(points[0])), "True"]


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_pool_gets_the_likelihood_without_its_bulk(method):
    with multiprocessing.get_context(method).Pool(2) as pool:
        likelihood, points = likelihood_from_files()
        values = pool.map_async(likelihood, points).get(timeout=300)
    assert values == [likelihood(point) for point in points] and len(set(values)) == 8
    sent = multiprocessing.reduction.ForkingPickler.dumps(likelihood)
    assert len(sent) < 2000 < len(pickle.dumps(likelihood))


def test_a_pickle_of_another_build_is_made_again_from_its_options():
    options = {"years": 0.1, "secondary_mass": 100, "flux_lmax": 4}
    likelihood = emrispin.Likelihood(**options)
    restore, (_, _, arguments, _) = likelihood.__reduce__()
    released = (
        b"cemrispin._calls\n_rebuilt\np0\n((dp1\nVyears\np2\nF0.1\nsVsecondary_mass\np3\nI100\n"
        b"sVflux_lmax\np4\nI4\nstp5\nRp6\n."
    )
    point = likelihood.truth + 1e-7
    for other in (pickle.loads(released), restore(b"digest", "emrispin 9", arguments, b"state")):
        assert other(point) == likelihood(point) < 0


def test_a_locale_with_decimal_commas_changes_nothing():
    run("localedef -i de_DE -f ISO-8859-1 ./de_DE")
    code = """import locale, sys, emrispin
locale.setlocale(locale.LC_ALL, sys.argv[1])
flux = emrispin.flux(0.5, "6.5", mode=(2, 2), digits=20, run_file="run.toml")
print(locale.localeconv()["decimal_point"], flux.json(), flux["exact/points/flux_inf"], flux)"""
    Path("run.toml").write_text("checkpoint_interval = 0.5")
    environment = {**ENVIRONMENT, "LOCPATH": os.getcwd()}
    plain, german = (
        run(sys.executable, "-c", code, x, env=environment).stdout for x in ("C", "de_DE")
    )
    assert (plain[0], german[0]) == (".", ",") and plain[1:] == german[1:]
