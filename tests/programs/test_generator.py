"""GenerateEMRIWaveform against emri_waveform. test_generator_clients.py has other codes."""

import multiprocessing
import os
import pickle
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import emrispin
import lisa
import numpy as np
import pytest
from emrispin import GenerateEMRIWaveform
from few_calls import CALL, call, difference, in_its_own_plane, our_options

MODEL = {"lmax": 3, "flux_lmax": 3}
ROUGH = {"lmax": 2, "flux_lmax": 2}
TIMES = {"T": 0.02, "dt": 50.0}
BOX = {"m1": (9e5, 1.1e6), "m2": (50, 100), "a": (0.4, 0.6), "p0": (7, 8.5), "e0": 0, "x0": 1}


@pytest.fixture(scope="module")
def generator():
    """Tests of circular sources share its tables."""
    return GenerateEMRIWaveform(**ROUGH, extra_flux=(0, 2))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The options of a table for spins near 0.5, which is quicker than one for each ellipse."""
    path = tmp_path_factory.mktemp("generator") / "table.h5"
    reach = {"r_max": 7, "e_max": 0.25, "accuracy": 1e-6, "lmax": 2, "amplitude_lmax": 2}
    emrispin.flux([0.45, 0.55], grid="chebyshev", **reach, output=path)
    return {"lmax": 2, "flux_table": path}


def tables_made(generator):
    return generator._core.tables_made()


def in_the_ecliptic_basis(wave, source):
    """h₊ − ih× of emri_waveform, by way of the tensor h_ij."""
    theta, phi = source["theta_s"], source["phi_s"]
    k = -lisa.direction(theta, phi)
    e_phi = np.cross(lisa.direction(source["theta_k"], source["phi_k"]), k)
    e_phi /= np.linalg.norm(e_phi)
    e_theta = np.cross(e_phi, k)
    plus = np.outer(e_theta, e_theta) - np.outer(e_phi, e_phi)
    cross = np.outer(e_theta, e_phi) + np.outer(e_phi, e_theta)
    west, north = np.array([np.sin(phi), -np.cos(phi), 0]), lisa.direction(theta - np.pi / 2, phi)
    return sum(
        h * (west @ basis @ west - 1j * west @ basis @ north)
        for h, basis in ((wave.h_plus, plus), (wave.h_cross, cross))
    )


def expected(values, T, dt, **options):
    """From the ecliptic's pole a wave reaches LISA's centre and the barycentre together."""
    source = our_options(*values)
    assert source["theta_s"] == 0
    wave = emrispin.waveform(**{**source, **options}, years=T, dt=dt)
    return in_the_ecliptic_basis(wave, source)


@pytest.mark.parametrize(
    "changes", [{}, {"x0": -1.0}, {"a": -0.5}, {"p0": 6.5, "e0": 0.2, "a": -0.5, "x0": -1.0}]
)
def test_the_samples_are_those_of_emri_waveform(changes, stored):
    """Each eccentric signal may leave out 1e-6 of its strain."""
    values = call(qS=0.0, **changes)
    options, limit = (
        ({**stored, "voice_tolerance": 1e-12}, 5e-6) if "e0" in changes else (MODEL, 1e-8)
    )
    ours = GenerateEMRIWaveform(**options, extra_flux=(0, 2))(*values, 0.7, 0.01, **TIMES)
    wanted = expected(values, **TIMES, **options, secondary_spin=0.7, extra_flux=(0.01, 2))
    assert ours.dtype == complex and difference(ours, wanted) < limit


@pytest.mark.parametrize("x0", [0.6, -0.3])
def test_an_inclined_call_means_what_the_manual_says(x0):
    values = call(qS=0.0, x0=x0)
    options = {**ROUGH, "voice_tolerance": 1e-12}
    ours = GenerateEMRIWaveform(**options)(*values, 0.7, **TIMES)
    assert difference(ours, expected(values, **TIMES, **options, secondary_spin=0.7)) < 1e-5


@pytest.mark.parametrize(("e0", "x0"), [(0, 0.6), (0, 0.0), (0, -0.3), (0.05, -0.8)])
def test_without_a_spin_an_inclined_orbit_is_an_equatorial_one_turned(e0, x0):
    """The limit is the accuracy of a box's amplitudes."""
    values = call(a=0.0, e0=e0, x0=x0)
    options = {**ROUGH, "voice_tolerance": 1e-12, "final_gap": 2}
    inclined = GenerateEMRIWaveform(**options, box=dict(zip(CALL, values, strict=True)))
    wanted = GenerateEMRIWaveform(**options)(*in_its_own_plane(values), 0.7, **TIMES)
    assert difference(inclined(*values, 0.7, **TIMES), wanted) < 1e-4


@pytest.mark.parametrize("x0", [1.0, -1.0])
def test_the_strain_tends_to_the_equatorial_one(generator, x0):
    """The plane is tilted by 1.4e-4 rad."""
    nearly, exactly = (generator(*call(x0=x), **TIMES) for x in (x0 * (1 - 1e-8), x0))
    assert 0 < difference(nearly, exactly) < 1e-3


def test_lisa_hears_the_same_wave_with_a_delay(generator):
    values = call(m2=1.0)
    source = our_options(*values)
    wave = emrispin.waveform(**source, **ROUGH, years=0.002, dt=50)
    year = 2 * np.pi * wave.t / lisa.YEAR
    delay = 499.004783836 * np.sin(CALL["qS"]) * np.cos(year - CALL["phiS"])
    fine = generator(*values, T=0.0021, dt=0.1)
    heard = np.interp(wave.t + delay, 0.1 * np.arange(len(fine)), fine)
    assert difference(heard, in_the_ecliptic_basis(wave, source)) < 1e-5


@pytest.mark.parametrize("x0", [1.0, -1.0])
@pytest.mark.parametrize("flipped", [False, True])
def test_a_face_on_orbit_is_the_limit_of_its_neighbours(generator, x0, flipped):
    qK, phiK = (np.pi - 1.1, 0.7 + np.pi) if flipped else (1.1, 0.7)
    near = generator(*call(x0=x0, qK=qK + 1e-7, phiK=phiK), **TIMES)
    assert difference(generator(*call(x0=x0, qK=qK, phiK=phiK), **TIMES), near) < 1e-6


def test_a_list_holds_both_polarisations(generator):
    keywords = {"sum_kwargs": {"pad_output": True}, "force_backend": "cpu", "return_list": True}
    listing = GenerateEMRIWaveform("FastKerrEccentricEquatorialFlux", **keywords, **ROUGH)
    plus, cross = listing(**CALL, **TIMES)
    assert difference(plus - 1j * cross, generator(*call(), **TIMES)) < 1e-8


def test_a_class_and_keywords_that_ask_for_nothing_change_nothing(generator):
    model = type("FastKerrEccentricEquatorialFlux", (), {})
    empty = {part + "_kwargs": {} for part in ("inspiral", "amplitude", "Ylm", "mode_selector")}
    other = GenerateEMRIWaveform(waveform_class=model, **empty, **ROUGH)
    samples = other(*call(), **TIMES, mode_selection=None, show_progress=False, batch_size=-1)
    assert difference(samples, generator(*call(), **TIMES)) < 1e-8


@pytest.mark.parametrize("return_list", [False, True])
def test_a_fisher_code_learns_when_the_inspiral_ends(return_list):
    model = GenerateEMRIWaveform(**ROUGH, return_list=return_list).waveform_generator
    values = call(p0=5.0)
    options = {**our_options(*values), "secondary_spin": 30}  # which moves the end by many samples
    plunge = emrispin.waveform(**options, **ROUGH, years=0.02, until_plunge=True).t_end
    times = model.inspiral_generator(*values[:6], 30, Phi_phi0=0.4, T=0.02, dt=5.0)[0]
    assert times[0] == 0 and plunge - 5 < times[-1] <= plunge < 0.02 * lisa.YEAR
    whole = model.inspiral_generator(*values[:6], T=1e-4, dt=50.0).t[-1]
    assert whole == pytest.approx(1e-4 * lisa.YEAR, rel=1e-15) and "func" in model.inspiral_kwargs


def test_an_extra_flux_may_come_from_a_file_that_covers_only_the_source(generator):
    p = np.linspace(4.2, 10.5, 80)
    np.savetxt("g.csv", np.transpose([p, (p / 10) ** 2]), delimiter=",", header="p,g", comments="")
    tabled = GenerateEMRIWaveform(**ROUGH, extra_flux_file="g.csv", extra_flux=0.3)
    wanted = generator(*call(), extra_flux=0.3, **TIMES)
    assert difference(tabled(*call(), **TIMES), wanted) < 1e-6
    assert difference(generator(*call(), **TIMES), wanted) > 0.1
    with pytest.raises(emrispin.BadInput, match="not extrapolated"):
        tabled(*call(p0=11.0), **TIMES)


@pytest.mark.parametrize("changes", [{"p0": 5.0}, {"p0": 5.2, "e0": 0.2}])
def test_a_plunge_is_followed_by_zeros(stored, changes):
    generator = GenerateEMRIWaveform(**stored)
    values = call(qS=0.0, **changes)
    ours = generator(*values, **TIMES)
    wanted = expected(values, **TIMES, **stored, until_plunge=True, voice_tolerance=1e-10)
    heard = len(wanted)
    assert heard < len(ours) == len(generator(*call(p0=6.5), **TIMES)) == 12624
    assert ours[heard - 1] != 0 and not ours[heard:].any()
    assert difference(ours[:heard], wanted) < 1e-7**0.5
    # An observation that ends just after the source has the same end.
    assert np.count_nonzero(generator(*values, T=(heard + 2) * 50 / lisa.YEAR, dt=50)) == heard


@pytest.mark.parametrize("e0", [0, 0.2])
def test_sparse_samples_are_among_the_dense_ones(stored, e0):
    generator = GenerateEMRIWaveform(**stored)
    values = call(p0=5.2, e0=e0)
    dense = generator(*values, **TIMES)
    last = np.count_nonzero(dense) - 1
    for step in (last, last // 3, 100):
        assert difference(generator(*values, T=0.02, dt=50.0 * step), dense[::step]) < 1e-7


def test_a_source_may_plunge_within_an_orbit(generator):
    least = 4.2330025295 + 4 * (1e-4 / 1.0001**2) ** 0.4
    assert 0 < np.count_nonzero(generator(*call(p0=least + 1e-4), T=0.01, dt=1.0)) < 250
    with pytest.raises(emrispin.BadInput, match="larger p0"):
        generator(*call(p0=least - 1e-4))


def test_the_final_gap_and_the_taper_are_options():
    values = call(p0=5.0)
    end = emrispin.waveform(
        **our_options(*values), **ROUGH, years=0.02, until_plunge=True, final_gap=0.3
    ).t_end
    abrupt = GenerateEMRIWaveform(**ROUGH, final_gap=0.3)(*values, **TIMES)
    tapered = GenerateEMRIWaveform(**ROUGH, final_gap=0.3, end_taper=2e4)(*values, **TIMES)
    assert np.count_nonzero(abrupt) == end // 50 + 1
    left = np.clip((end - 50 * np.arange(len(abrupt))) / 2e4, 0, 1)
    assert difference(tapered, abrupt * (1 - np.cos(np.pi * left)) / 2) < 1e-8


@pytest.mark.parametrize(
    ("e0", "strangers"), [(0, [{"p0": 20.0}, {"a": 0.2}]), (0.05, [{"e0": 0.03}, {"m2": 10.0}])]
)
def test_only_neighbours_share_a_table_and_no_file_is_written(e0, strangers, monkeypatch):
    generator = GenerateEMRIWaveform(**ROUGH)
    source = {"p0": 5.5, "e0": e0, "qS": 0.0}
    neighbour = call(m1=1.2e6, m2=70.0, a=0.53, p0=5.4, e0=1.03 * e0, qS=0.0)
    wanted = expected(neighbour, **TIMES, **ROUGH, secondary_spin=1, until_plunge=True)
    monkeypatch.setenv("TMPDIR", "nowhere")
    first = generator(*call(**source), **TIMES)
    borrowed = generator(*neighbour, 1.0, **TIMES)
    assert tables_made(generator) == 1
    assert difference(borrowed[: len(wanted)], wanted) < (2 * 1e-7**0.5 if e0 else 1e-8)
    for made, changes in enumerate(strangers, 2):
        generator(*call(**{**source, **changes}), **TIMES)
        assert tables_made(generator) == made
    assert np.array_equal(generator(*call(**source), **TIMES), first)
    assert tables_made(generator) == 3 and os.listdir() == []


@pytest.mark.parametrize(
    ("ranges", "tables"),
    [
        ({}, 1),
        ({"e0": (0.1, 0.15)}, 1),
        ({"e0": (0, 0.1)}, 2),
        ({"x0": (0.5, 0.6)}, 1),
        ({"x0": (0.9, 1)}, 2),
        ({"x0": (-0.05, 0.05)}, 2),
    ],
)
def test_a_box_has_its_tables_made_once(ranges, tables, capfd):
    box = {**BOX, **ranges}
    options = {**ROUGH, "voice_tolerance": 1e-10}
    boxed = pickle.loads(pickle.dumps(GenerateEMRIWaveform(**options, box={**CALL, **box})))
    assert capfd.readouterr().err.count("which takes about") == 1
    draws = np.random.default_rng(5)
    for draw in [draws.choice] * 20 + [lambda ends: draws.uniform(*ends)] * 10:
        values = call(**{key: draw(x) if np.ndim(x) else x for key, x in box.items()})
        assert boxed(*values, draws.uniform(-1, 1), T=1e-3, dt=500.0).all()
    alone = GenerateEMRIWaveform(**options, quiet=True)(*values, **TIMES)
    assert difference(boxed(*values, **TIMES), alone) < 1e-4
    assert tables_made(boxed) == tables and capfd.readouterr().err == ""
    with pytest.raises(emrispin.BadInput, match="p0 = 8.6 is outside the generator's box"):
        boxed(*call(p0=8.6))


def test_each_new_table_is_announced(capfd):
    generator = GenerateEMRIWaveform(**ROUGH)
    said = []
    for a in (0.5, 0.51, 0.9):
        generator(*call(a=a), **TIMES)
        said.append(capfd.readouterr().err)
    assert "table 1" in said[0] and said[1] == "" and "table 2" in said[2] and "box" in said[2]


def test_a_signal_is_heeded_while_the_samples_are_made(generator):
    """Python alone would run the handler only once, when the call has returned."""
    generator(*call(m2=1.0), **TIMES)
    looks = []

    def handle(*_):
        looks.append(len(looks))
        if len(looks) == 3:
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGPROF, handle)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_PROF, 0.01, 0.01)
            generator(*call(m2=1.0), T=2.0, dt=1.0)
            signal.setitimer(signal.ITIMER_PROF, 0)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)


@pytest.mark.parametrize("e0", [0, 0.2])
def test_a_stored_table_is_not_left(stored, e0):
    generator = GenerateEMRIWaveform(**stored)
    generator(*call(p0=6.0, e0=e0), **TIMES)
    for changes in ({"a": 0.7}, {"p0": 13.0}, {"x0": -1.0, "p0": 9.0}, {"e0": 0.3}):
        with pytest.raises(emrispin.BadInput, match="outside the flux table"):
            generator(*call(**{"p0": 6.0, "e0": e0, **changes}), **TIMES)


def test_faint_voices_fade_within_their_tolerance_and_never_jump(stored):
    """A voice that was dropped at once would make a jump of about 1% of the signal."""
    full = GenerateEMRIWaveform(**stored, voice_tolerance=1e-12)
    loose = GenerateEMRIWaveform(**stored, voice_tolerance=1e-3)
    times = {"T": 1e-4, "dt": 10.0}
    sources = [call(p0=6.0, e0=e0) for e0 in np.linspace(0.15, 0.21, 200)]
    lost = np.array([full(*x, **times) - loose(*x, **times) for x in sources])
    lost /= np.linalg.norm(full(*sources[0], **times))
    shares = np.linalg.norm(lost, axis=1) ** 2
    assert 1e-4 < shares.max() < 1e-3 and np.any(np.diff(shares) < 0)
    assert np.linalg.norm(np.diff(lost, 3, axis=0), axis=1).max() < 1e-4


def generated(generator, values):
    return generator(*values, **TIMES), tables_made(generator)


def test_a_pickle_holds_the_tables_and_threads_share_them():
    p = np.linspace(4, 11, 30)
    np.savetxt("g.csv", np.transpose([p, p]), delimiter=",", header="p,g", comments="")
    generator = GenerateEMRIWaveform(**ROUGH, extra_flux_file="g.csv", extra_flux=0.01)
    with ThreadPoolExecutor(3) as pool:
        first = list(pool.map(generated, [generator] * 3, [call()] * 3))
    assert [made for _, made in first] == [1, 1, 1]
    Path("g.csv").unlink()
    # A table made for this source would have other roundings.
    values = call(a=0.52)
    wanted, _ = generated(generator, values)
    assert np.array_equal(pickle.loads(pickle.dumps(generator))(*values, **TIMES), wanted)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert np.array_equal(pool.apply(generated, (generator, values))[0], wanted)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"x0": 1.01}, "x0 = 1.01"),
        ({"x0": np.nan}, "x0 = nan"),
        ({"m2": 1e5}, "m2/m1"),
        ({"m1": -1}, "m1"),
        ({"a": 1.0}, "a = 1"),
        ({"e0": -0.1}, "e0"),
        ({"e0": 0.9}, "e0"),
        ({"p0": 4.3, "e0": 0.3}, "separatrix"),
        ({"dist": 0}, "dist"),
        ({"qK": np.inf}, "qK"),
        ({"Phi_theta0": np.nan}, "Phi_theta0"),
        ({"m1": [1e6, 2e6]}, "single real number"),
        ({"secondary_spin": 1e4}, "secondary.spin"),
        ({"extra_flux": -2}, "stalls or reverses"),
        ({"T": 0}, "T = 0"),
        ({"dt": -1}, "dt = -1"),
        ({"T": 100, "dt": 0.01}, "raise dt"),
        ({"eps": 1e-5}, "voice_tolerance"),
        ({"mode_selection": np.array([[2, 2, 0], [2, 2, 1]])}, "voice_tolerance"),
        ({"show_progress": True}, "show_progress"),
        ({"years": 1}, "years"),
    ],
)
def test_a_bad_call_is_refused(generator, changes, message):
    with pytest.raises(emrispin.BadInput, match=message):
        generator(**{**CALL, **changes})


def test_an_amplitude_needs_an_extra_flux():
    with pytest.raises(emrispin.BadInput, match="needs a shape"):
        GenerateEMRIWaveform()(*call(), extra_flux=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"waveform_class": "Pn5AAKWaveform"}, "FastKerrEccentricEquatorialFlux"),
        ({"frame": "source"}, "detector"),
        ({"use_gpu": True}, "use_gpu"),
        ({"sum_kwargs": {"output_type": "fd"}}, "output_type"),
        ({"inspiral_kwargs": {"err": 1e-12}}, "inspiral_kwargs=.* is not supported"),
        ({"mode_selector_kwargs": {"mode_selection_threshold": 1e-5}}, "voice_tolerance"),
        ({"waveform_class": type("Pn5AAKWaveform", (), {})}, "Pn5AAKWaveform"),
        ({"secondary_spin": 1}, "no option .secondary_spin"),
        ({"lmax": 1}, "lmax"),
        ({"flux_table": "missing.h5"}, "missing.h5"),
        ({"extra_flux": 0.1}, "A,N"),
        ({"lmax": "auto"}, "must be numbers"),
        ({"end_taper": "short"}, "must be numbers"),
        ({"box": [1, 2]}, "box maps"),
        ({"box": {"m1": 1e6}}, "lacks m2"),
        ({"box": {**BOX, "e": 0.1}}, "no parameter of a call"),
        ({"box": {**BOX, "a": (0.6, 0.4)}}, "the lowest and the highest"),
        ({"box": {**BOX, "a": (0.4, np.nan)}}, "finite"),
        ({"box": {**BOX, "e0": (0, 0.95)}}, "e0 = 0.95"),
        ({"box": {**BOX, "p0": (2, 3)}}, "larger p0"),
        ({"box": {**BOX, "a": (0, 0.99), "e0": (0, 0.8), "x0": (-1, 1)}}, "too large"),
        ({"box": BOX, "flux_table": "table.h5"}, "does not go with"),
    ],
)
def test_a_bad_option_is_refused(options, message):
    with pytest.raises(emrispin.BadInput, match=message):
        GenerateEMRIWaveform(**options)
