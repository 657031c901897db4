"""Noise files as people write them, and the Galactic confusion between its fits."""

import gzip
import re
from pathlib import Path

import emrispin
import lisa
import numpy as np
import pytest
from pytest import approx
from running import run

F = np.geomspace(1e-5, 1, 41)
PSD = lisa.sensitivity(F)
ASD, STRAIN, INDEX = PSD**0.5, (F * PSD) ** 0.5, np.arange(41)
SOURCE = {"years": 0.01, "lmax": 2, "flux_lmax": 2, "spin": 0}


def stored_noise(**options):
    waveform = emrispin.waveform(**{**SOURCE, **options})
    return waveform["noise/frequency"], waveform["noise/psd"]


def save(header, *columns, **options):
    np.savetxt("n.txt", np.column_stack(columns), header=header, **{"fmt": "%.17g", **options})


def assert_is_lisa(**options):
    f, ours = stored_noise(noise="n.txt", noise_averaged=True, **options)
    assert np.log(ours / 0.3) == approx(np.interp(np.log(f), np.log(F), np.log(PSD)), abs=1e-9)


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("f (mHz)  S_n(f) (1/Hz)", [F * 1e3, PSD], {}),
        ("freq_mHz sqrt_Sn", [F * 1e3, ASD], {}),
        ("f/µHz  h_c", [F * 1e6, STRAIN], {}),
        ("Frequency in mHz, and noise in Hz^-1/2", [F * 1e3, ASD], {}),
        ("LISA, with its knee at 3 mHz\nf strain/sqrt(Hz)", [F, ASD], {"noise_kind": "asd"}),
        ("All frequencies are in mHz.", [F * 1e3, ASD], {"noise_kind": "asd"}),
        ("Made from the PSD of a paper", [F, ASD], {"noise_kind": "asd"}),
        ("Column 1: ASD\nColumn 2: frequency [kHz]", [ASD, F / 1e3], {}),
        ("log10(f)  log10(PSD)", [np.log10(F), np.log10(PSD)], {}),
        (
            "f [Hz]  power spectral density  characteristic strain",
            [F, PSD, STRAIN],
            {"noise_kind": "strain"},
        ),
        ("f oms total", [F, PSD / 2, PSD], {"noise_kind": "psd", "noise_column": "total"}),
        ("", [INDEX, F, PSD / 2, PSD], {"noise_kind": "psd", "noise_column": 4}),
        ("f asd", [[0, *F, 2], [np.nan, *ASD, np.inf]], {}),
    ],
)
def test_a_header_is_read(header, columns, options):
    save(header, *columns)
    assert_is_lisa(**options)


def test_columns_that_only_label_the_points_are_passed_over():
    rows = (f"{value},{f},{i}.0,checked\n" for i, (f, value) in enumerate(zip(F, ASD, strict=True)))
    Path("n.txt").write_text("asd,f,n,remark\n" + "".join(rows))
    assert_is_lisa()


def test_a_curve_may_be_gzipped_or_in_ecsv():
    units = "- {name: x, unit: mHz}\n# - {name: y, unit: Hz(-1/2)}"
    save(f"# %ECSV 1.0\n# ---\n# datatype:\n# {units}\nx y", F * 1e3, ASD, comments="")
    Path("n.txt").write_bytes(gzip.compress(Path("n.txt").read_bytes()))
    assert_is_lisa()


@pytest.mark.parametrize(
    ("header", "columns", "kind", "cause"),
    [
        ("f  h_n", [F, STRAIN], "asd", "says 'h_n'"),
        ("The characteristic noise strain of LISA", [F, STRAIN], "asd", "--noise-kind strain"),
        ("f [Hz], sqrt(S_h) [Hz^-1/2]", [F, ASD], "strain", "--noise-kind asd"),
        ("f PSD", [F, PSD], "asd", "--noise-kind psd"),
        ("f psd_a psd_t", [F, PSD, PSD], "psd", "2 ('psd_a'), 3 ('psd_t')"),
        ("f PSD total", [F, PSD, PSD], "psd", "--noise-column"),
        ("", [F, PSD, ASD], "psd", "--noise-column: 2, 3"),
        ("f [rad/s]  PSD", [F, PSD], "psd", "rad/s"),
        ("f [mHz]  PSD [1/mHz]", [F * 1e3, PSD], "psd", "per Hz"),
        ("f Omega_GW", [F, PSD], "psd", "Omega_GW"),
        ("", [F * 1e3, ASD], "asd", "only if its frequencies are in mHz"),
        ("", [F, np.where(INDEX == 9, np.nan, ASD)], "asd", "line 10: It has no value"),
    ],
)
def test_a_curve_that_could_be_misread_is_refused(header, columns, kind, cause):
    save(header, *columns)
    with pytest.raises(emrispin.BadInput, match=re.escape(cause)):
        stored_noise(noise="n.txt", noise_averaged=True, noise_kind=kind, f_min=0.01)


def test_a_curve_far_from_lisas_gets_a_warning_even_when_quiet():
    save("", F, STRAIN)
    line = "emri_waveform --dry-run --quiet --noise n.txt --noise-averaged yes --noise-kind"
    assert re.match(r"Warning: .* \de-03 times LISA's", run(line, "asd").stderr)
    assert run(line, "strain").stderr == ""


def test_between_two_fits_the_confusion_is_their_geometric_mean():
    def confusion(**options):
        f, noise = stored_noise(f_max=2e-3, **options)
        return noise / 0.3 - lisa.sensitivity(f), f

    (first, f), (second, _), (last, _) = (confusion(confusion=years) for years in (0.5, 1, 4))
    for ours, years in ((first, 0.5), (last, 4)):
        assert ours + lisa.sensitivity(f) == approx(lisa.sensitivity(f, years), rel=1e-9, abs=0)
    for years, share in ((0.5 * 2**0.25, 0.25), (0.5 * 2**0.999, 0.999), (1, 1), (0.3, 0)):
        mean = first ** (1 - share) * second**share
        assert confusion(years=years)[0] == approx(mean, rel=1e-7, abs=0)


@pytest.mark.parametrize("years", [2**0.5, 2, 4])
def test_the_snr_does_not_jump_with_the_length_of_the_mission(years):
    options = {**SOURCE, "primary_mass": 4e6, "method": "quadrature", "fix": ["a"]}
    before, after = (emrispin.fisher(**{**options, "years": years + d}).snr for d in (-1e-6, 1e-6))
    assert after == approx(before, rel=1e-5)
