"""The files of tests/data/cases: each is read as its clean twin is, or refused with the cause."""

import functools
import re
from pathlib import Path

import pytest
from pytest import approx
from running import DATA, long_only, result, rows, run, source

CASES = DATA / "cases"
LINE = "emri_fisher --method quadrature --lmax 2 --flux-lmax 6"
NOISE = "--noise-kind asd --noise-averaged yes --noise"
TWINS = {
    "few_names_clean.csv": (
        "--secondary-spin 0 --catalogue",
        [2.846137, 12.741008],
        "few_names.csv few_names_renamed.csv",
    ),
    "redshift_clean.csv": (
        "--catalogue",
        [7.747956, 73.266858],
        "redshift_z.csv redshift_unit.ecsv",
    ),
    "clean.csv": (
        "--catalogue",
        [17.007305, 108.997262],
        """parameter_names.csv long_names.csv units_in_names.csv units_in_brackets.csv units_row.csv
        units_attribute.h5 pandas.h5 astropy.h5 lzf.h5 user_block.h5 scalar.h5 row_names.txt
        nan_radius.csv clean.csv.gz astropy.ecsv astropy_masked.h5 sky_coord.ecsv dangling_link.h5
        sky_icrs.ecsv sky_icrs.h5 sky_distance.ecsv""",
    ),
    "noise_clean.txt": (
        NOISE,
        [139.200118],
        """noise_millihertz.txt noise_columns.txt noise_index.csv noise_from_zero.txt
        noise_scaled.txt""",
    ),
}


@functools.cache
def sources_of(options, name):
    return result(f"{LINE} {options}", CASES / name)["sources"]


@pytest.mark.parametrize(
    ("twin", "name"), [(twin, name) for twin in TWINS for name in TWINS[twin][2].split()]
)
def test_a_file_is_read_as_its_clean_twin(twin, name):
    options, snrs, _ = TWINS[twin]
    clean = sources_of(options, twin)
    assert [row["snr"] for row in clean] == approx(snrs, abs=1e-6)
    for ours, theirs in zip(sources_of(options, name), clean, strict=True):
        assert ours["snr"] == approx(theirs["snr"], rel=1e-9)
        assert ours["values"] == approx(theirs["values"], rel=1e-12)


@pytest.mark.parametrize(
    ("frame", "radians"),
    [
        ("galactic", 1e-11),
        ("supergalactic", 1e-11),
        ("fk5", 1e-9),
        ("ecliptic_2035", 1e-9),
        ("true_ecliptic", 2e-4),
        ("fk4", 2e-4),
    ],
)
def test_a_position_that_astropy_has_taken_to_another_frame_comes_back(frame, radians):
    document = result(LINE, "--catalogue", CASES / f"sky_{frame}.ecsv")
    clean = sources_of("--catalogue", "clean.csv")
    for ours, theirs in zip(document["sources"], clean, strict=True):
        assert ours["values"] == approx(theirs["values"], abs=radians)
    assert ("only to 0.0002 rad" in str(document.get("warnings"))) == (radians > 1e-6)


def test_a_position_that_is_not_converted_is_refused():
    refusal = run(LINE, "--catalogue", CASES / "sky_cartesian.ecsv", status=2).stderr
    assert "'sky.x' is part of a 'cartesian' position" in refusal


def test_a_masked_value_is_not_used():
    first, second = result(LINE, "--catalogue", CASES / "masked.ecsv", status=3)["sources"]
    assert first["snr"] == approx(17.007305, abs=1e-6)
    assert second["status"] == "bad_input" and "masked, in the column 'spin'" in second["message"]


def test_a_row_that_reads_as_a_comment_is_named_and_the_advice_is_right():
    warning = run(LINE, "--quiet", "--catalogue", CASES / "hash_name.csv").stderr
    assert "cells of a source: line 3." in warning
    Path("c.csv").write_text((CASES / "hash_name.csv").read_text().replace("#2", '"#2"'))
    document = result(f"{LINE} --catalogue c.csv")
    assert [s["snr"] for s in document["sources"]] == approx([17.007305, 108.997262], abs=1e-6)
    assert "warnings" not in document


def test_booleans_of_h5py_set_a_flag():
    expected = sources_of("--until-plunge --catalogue", "clean.csv")
    for ours, theirs in zip(sources_of("--catalogue", "boolean.h5"), expected, strict=True):
        assert ours["snr"] == theirs["snr"] and ours["sigma"] == theirs["sigma"]


def test_tdi_noise_is_refused_with_the_way_to_use_it():
    refusal = run(f"{LINE} {NOISE}", CASES / "noise_tdi.txt", status=2).stderr
    assert "TDI channel's noise" in refusal and "--response tdi" in refusal


def test_a_known_curve_times_a_constant_is_warned_of_and_the_advice_is_right():
    line = f"{LINE} {NOISE} {CASES / 'noise_twice.txt'}"
    (warning,) = result(line)["warnings"]
    assert "2 times the power of --noise robson" in warning and "averaged one-channel" in warning
    document = result(line, "--noise-averaged", "one-channel")
    assert document["sources"][0]["snr"] == approx(139.200118, abs=1e-6)
    assert "warnings" not in document


def test_an_eccentric_row_is_not_taken_for_a_circular_one():
    """16.937 is from the independent implementation of the model."""
    (circular,), (eccentric,) = (
        sources_of("--flux-lmax 4 --catalogue", name)
        for name in ("eccentric_circular.csv", "eccentric.csv")
    )
    assert circular["snr"] == approx(15.711293, abs=1e-6)
    assert eccentric["snr"] == approx(16.937, rel=3e-3)


def test_an_inclined_row_is_the_source_of_the_option():
    line = f"{LINE} --flux-lmax 2 --years 0.1"
    first, second = result(line, "--catalogue", CASES / "inclined.csv")["sources"]
    clean = rows(CASES / "clean.csv")
    for ours, row, x0 in [(first, clean[0], 1), (second, clean[1], 0.5)]:
        options = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in row.items())
        theirs = source(f"{line} {options} --x0 {x0}")
        assert ours["values"] == approx(theirs["values"], rel=1e-9)
        assert ours["snr"] == approx(theirs["snr"], rel=1e-9)


@long_only
@pytest.mark.parametrize("name", ["inclined_y.csv", "inclined_tilt.csv"])
def test_a_generic_orbit_is_read_as_its_clean_twin(name):
    """tests/formats/catalogue_test.cpp always compares the options that these files give."""
    options = "--flux-lmax 2 --catalogue"
    clean = sources_of(options, "inclined_clean.csv")
    for ours, theirs in zip(sources_of(options, name), clean, strict=True):
        assert ours["values"] == approx(theirs["values"], rel=1e-12)
        assert ours["snr"] == approx(theirs["snr"], rel=1e-9)


def test_a_header_that_contradicts_the_kind_is_quoted_and_its_advice_is_right():
    line = f"{LINE} {NOISE} {CASES / 'noise_strain.txt'}"
    message = run(line, status=2).stderr
    assert "'characteristic strain'" in message and "Give --noise-kind strain" in message
    assert result(line, "--noise-kind", "strain")["sources"][0]["snr"] == approx(
        139.200118, abs=1e-6
    )


def test_how_the_columns_were_read_is_said_before_any_work():
    line = f"{LINE} --dry-run --catalogue {CASES / 'few_names.csv'}"
    lines = [" ".join(text.split()) for text in run(line).stderr.splitlines()]
    assert "dist sets distance, in Gpc" in lines and "x0 sets x0, as x = cos I" in lines
    assert lines[-2].startswith("Left at their defaults: secondary_spin = 1,")
    assert run(line, "--quiet").stderr == lines[-1] + "\n"
    assert re.match("Warning: It is a guess that .*'dist' sets distance, in Gpc", lines[-1])
    assert run(line, "--quiet", "--catalogue", CASES / "parameter_names.csv").stderr == ""
