import csv
import io
from pathlib import Path

import h5py
import numpy as np
import pytest
from populations import random_sources, write_catalogue
from pytest import approx
from running import QUICK, contents, result, run, source, worst_ratio
from scipy.integrate import quad
from stopping import OUTPUT, stop_after
from validate import faults_of

LINE = f"emri_fisher {QUICK} --catalogue c.txt"
PLAIN = "name,primary_mass,spin,theta_s\nfirst,1e6,0.5,1.25\nsecond,1500000,-0.25,2\n"
SPACED = PLAIN.replace(",", "   ")
FORMS = {
    "mark": PLAIN.encode("utf-8-sig"),
    "utf16": PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf16 big": PLAIN.encode("utf-16-be"),
    "old mac": PLAIN.replace("\n", "\r"),
    "european": "sep=;\n" + PLAIN.replace(",", ";").replace(".", ",") + ";;;\n",
    "case": PLAIN.replace("primary_mass", "Primary Mass").replace("theta_s", "THETA_S"),
    "spaces": PLAIN.replace(",", " , ").replace("\n", " \n\n"),
    "title": "Sources by spin and years\n2031\n\n" + SPACED,
    "numpy": "# made with spin\n# " + SPACED.replace("\nsecond", "\n# skip\nsecond"),
    "fenced": f"```csv\n{PLAIN}```\n",
    "fortran": SPACED.replace("1e6", "0.1D+07"),
    "quoted": '"' + PLAIN.strip().replace(",", '","').replace("\n", '"\n"').replace(".", ",") + '"',
}


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    path = tmp_path_factory.mktemp("plain") / "c.txt"
    path.write_text(PLAIN)
    return result(LINE, "--catalogue", path)


def test_a_row_is_the_source_that_the_same_options_give(expected):
    alone = source(
        f"emri_fisher {QUICK} --primary-mass 1.5e6 --spin -0.25 --theta-s 2 --method quadrature"
    )
    assert expected["sources"][1]["sigma"] == alone["sigma"]
    assert [s["columns"]["name"] for s in expected["sources"]] == ["first", "second"]


@pytest.mark.parametrize("form", FORMS)
def test_files_as_people_save_them_give_the_same_result(form, expected):
    Path("c.txt").write_bytes(
        FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode()
    )
    assert result(LINE) == expected


@pytest.mark.parametrize("compound", [False, True])
def test_an_hdf5_catalogue_gives_the_same_result(compound, expected):
    kinds = [("name", "S8"), ("primary_mass", "i8"), ("spin", "f4"), ("theta_s", "f8")]
    table = np.array([("first", 1e6, 0.5, 1.25), ("second", 1.5e6, -0.25, 2)], dtype=kinds)
    with h5py.File("c.txt", "w") as file:
        file.update({"table": table} if compound else {name: table[name] for name, _ in kinds})
    assert result(LINE) == expected


def test_a_run_file_as_people_save_it_gives_the_same_result():
    text = "# Größe\r\n  Secondary-Mass = 1,0D2 \r\n\r\nSPIN = .5\r\nConvention = 'Paper'\r\n"
    Path("run.toml").write_bytes(text.encode("utf-16"))
    line = "emri_waveform --years 0.1 --flux-lmax 4"
    assert source(line, "run.toml") == source(
        f"{line} --secondary-mass 100 --spin 0.5 --convention paper"
    )


def test_bad_and_degenerate_rows_get_a_status_and_the_rest_finish():
    lines = [
        "spin,r0,theta_k,phi_k",
        "0.5,,2,2",
        "1,,2,2",
        "0.5,4.5,2,2",
        "0.5,,1.1,0.7",
        "0.5,,2",
        ",,2,2",
    ]
    Path("c.txt").write_text("\n".join([*lines, '0.5,"9,000",2,2', "0.5,9,2,2"]))
    done = run(LINE, "--output", "x.h5", status=3)
    assert "6 of 8 sources failed" in done.stderr and faults_of("x.h5") == []
    sources = result(LINE, "--output", "x.h5", status=3)["sources"]
    causes = ["out of range", "plunges", "face-on", "3 cells", "empty", "ambiguous"]
    for line, (failed, cause) in enumerate(zip(sources[1:-1], causes, strict=True), start=3):
        assert f"line {line}: " in failed["message"] and cause in failed["message"]
    assert [sources[i]["status"] for i in (0, 1, 3, 7)] == ["ok", "bad_input", "inaccurate", "ok"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1e6,0.5\n2e6,0.6\n", "no header"),
        ("spin,primary_mas\n0.5,1e6\n", "looks like primary_mass"),
        ("spin,distance [furlong]\n0.5,900\n", "takes Gpc, Mpc"),
        ("spin,Spin\n0.5,0.6\n", "two columns"),
        ('spin,name\n0.5,"open\n', "line 2"),
        ("0.4,1e6\nspin,primary_mass\n0.5,1e6\n", "line 1"),
        ("spin,primary_mass\n", "0 rows"),
    ],
)
def test_a_catalogue_that_could_be_misread_is_refused(text, cause):
    Path("c.txt").write_text(text)
    assert cause in run(LINE, status=2).stderr


def test_csv_keeps_the_order_and_a_users_text_stays_text():
    Path("c.txt").write_text('name,spin,snr\n=1+1,-0.5,20\n"a, ""b""",0.5,\n')
    table = list(csv.DictReader(io.StringIO(run(LINE, "--csv").stdout)))
    assert [(row["name"], row["spin"]) for row in table] == [("'=1+1", "-0.5"), ('a, "b"', "0.5")]
    assert table[0]["input_snr"] == "20"
    assert float(table[1]["sigma_chi"]) == result(LINE)["sources"][1]["sigma"]["chi"]


def test_a_redshift_turns_source_frame_masses_into_the_detectors():
    Path("c.txt").write_text("primary_mass,secondary_mass,redshift\n1e6,100,0.5\n")
    document = result(LINE)
    integral = quad(lambda z: (0.3111 * (1 + z) ** 3 + 0.6889) ** -0.5, 0, 0.5)[0]
    distance = 1.5 * integral * 299.792458 / 67.66
    direct = source(
        f"emri_fisher {QUICK} --primary-mass 1.5e6 --secondary-mass 150"
        f" --method quadrature --distance {distance}"
    )
    assert document["frame"] == "detector" and document["sources"][0]["primary_mass"] == 1.5e6
    assert document["sources"][0]["distance"] == approx(distance, rel=1e-12)
    assert worst_ratio(document["sources"][0], direct) < 1e-8


def test_a_sweep_takes_every_combination_and_the_command_line_wins():
    Path("run.toml").write_text(
        "[sweep]\ndistance = [1, 2]\nlmax = [2, 4]\nphi0 = {from = 0, to = 1, count = 3}"
    )
    sources = result(f"emri_fisher run.toml {QUICK} --method quadrature")["sources"]
    assert [list(s["columns"].values()) for s in sources] == [
        [d, p] for d in "12" for p in ("0", "0.5", "1")
    ]
    assert sources[3]["snr"] == approx(sources[0]["snr"] / 2, rel=1e-14)


def test_a_catalogue_of_several_chunks_is_the_same_stopped_or_not_on_any_ranks():
    write_catalogue("c.txt", random_sources(1100, 3, (3e5, 1e6), (0.5, 1), (0.4, 0.6)))
    line = "emri_fisher --catalogue c.txt --flux-lmax 3 --lmax 2"
    stop_after(6, line)
    run(f"{line} {OUTPUT}")
    run(line, "--output", "y.h5", ranks=9)
    assert contents("x.h5") == contents("y.h5")
