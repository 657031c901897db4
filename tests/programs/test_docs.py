"""Every command and snippet of the manual, and every job template."""

import re
import sys
from pathlib import Path

import emrispin
import manual
import numpy as np
import pytest
from running import ROOT, TEMPLATES, run

TEXTS = manual.PAGES + manual.RUN_FILES
WORKED = [path for path in TEXTS if manual.blocks(path) or manual.inline_commands(path)]


@pytest.mark.parametrize("page", WORKED, ids=lambda path: path.name)
def test_a_page_runs_from_top_to_bottom_in_an_empty_folder(page):
    manual.follow(page)


@pytest.mark.parametrize(
    "text",
    [
        "Some words.\n\n    mpirun -n 64 emri_flux --radius 6 --lmax 1\n",
        "    job-templates/flux.slurm flux_paper_grid.toml --sping 0\n",
        "```sh\nemri_plot never_made.h5\ntrue\n```\n",
        "```sh\nemri_flux --radius 6\n```\n```text\nnever printed\n```\n",
        "```sh\nemri_flux --radius 6\n```\n```text\nflux_inf ... never printed\n```\n",
        "```python\nimport emrispin\nemrispin.flucks()\n```\n",
        "```toml\nsping = 0\n```\n",
        "Run `emri_fisher --sping 0`.",
    ],
)
def test_a_page_with_a_mistake_is_found_out(text):
    Path("page.md").write_text(text)
    with pytest.raises(AssertionError):
        manual.follow(Path("page.md"))


def test_no_command_stands_outside_the_blocks_that_are_run():
    for page in manual.PAGES:
        followed = "".join(text for _, text in manual.blocks(page))
        for line in re.findall(r"(?m)^\s*((?:mpirun|emri_\w+) .*)", page.read_text()):
            assert line in followed, (page.name, line)


@pytest.mark.parametrize("path", manual.RUN_FILES, ids=lambda path: path.name)
def test_a_run_file_is_valid(path):
    program = "emri_flux" if path.name.startswith("flux") else "emri_fisher"
    assert "valid" in run(program, path, "--dry-run").stdout


def test_the_commented_source_holds_the_defaults():
    line = "emri_waveform --flux-lmax 3 --json"
    assert run(line, TEMPLATES / "source.toml").stdout == run(line).stdout


def test_the_study_runs_and_a_heavier_secondary_has_a_better_known_spin():
    text = (TEMPLATES / "secondary_spin_study.toml").read_text()
    sweep = "[sweep]\nspin = [0.9, 0.99]\nsecondary_mass = [1, 10, 100]"
    Path("study.toml").write_text(text.partition("[sweep]")[0] + sweep)
    run("emri_fisher study.toml --flux-lmax 4 --output study.h5")
    run(sys.executable, TEMPLATES / "secondary_spin_study.py", "study.h5", "study.png")
    sigma = emrispin.load("study.h5").sigma["chi"].reshape(2, 3)
    assert np.all(sigma[:, 0] > 10 * sigma[:, -1]) and Path("study.png").exists()


def test_the_eccentricity_study_runs_and_an_ellipse_tells_more_of_the_spin():
    text = (TEMPLATES / "eccentricity_study.toml").read_text()
    Path("study.toml").write_text(text.partition("[[source]]")[0] + "[sweep]\ne0 = [0, 0.2]")
    run("emri_fisher study.toml --flux-lmax 2 --lmax 2 --output study.h5")
    run(sys.executable, TEMPLATES / "eccentricity_study.py", "study.h5", "study.png")
    circle, ellipse = emrispin.load("study.h5").sigma["chi"]
    assert circle > 10 * ellipse and Path("study.png").exists()


def test_the_bias_study_runs_and_an_ellipse_hides_less_of_the_spin(table):
    text = (TEMPLATES / "spin_bias_study.toml").read_text()
    Path("study.toml").write_text(text.partition("[sweep]")[0] + "[sweep]\ne0 = [0, 0.2]")
    run(
        "emri_fisher study.toml --spin 0.5 --flux-lmax 3 --lmax 2 --output s.h5 --flux-table", table
    )
    run(sys.executable, TEMPLATES / "spin_bias_study.py", "s.h5", "study.png")
    circle, ellipse = emrispin.load("s.h5").residual_snr
    assert ellipse > 10 * circle and Path("study.png").exists()


def test_the_inclined_study_runs_and_an_eccentricity_tells_more_of_the_spin_there_too():
    text = (TEMPLATES / "inclined_spin_study.toml").read_text()
    sweep = "[sweep]\nx0 = [0.5, 0.9]\ne0 = [0, 0.1]"
    Path("study.toml").write_text(text.partition("[[source]]")[0] + sweep)
    run("emri_fisher study.toml --spin 0.5 --flux-lmax 2 --lmax 2 --output study.h5")
    run(re.search("emri_plot .*", text)[0])
    sphere, generic = emrispin.load("study.h5").sigma["chi"].reshape(2, 2).T
    assert np.all(sphere > generic) and Path("study.png").exists()


def test_the_posterior_is_about_as_wide_as_the_fisher_forecast():
    printed = run(sys.executable, TEMPLATES / "posterior.py", "posterior.png", 3000).stdout
    widths = np.array(re.findall(r"posterior (\S+) +Fisher (\S+)", printed), dtype=float)
    assert len(widths) == 11 and np.allclose(widths[:, 0], widths[:, 1], rtol=0.4, atol=0)


@pytest.mark.parametrize("program", ["emri_flux", "emri_waveform", "emri_fisher"])
def test_every_option_is_in_the_reference(program):
    reference = (ROOT / "docs/options.md").read_text()
    flags = set(re.findall(r"--[a-z][\w-]+", run(program, "--help").stdout))
    assert [flag for flag in flags if not re.search(rf"`{flag}[ `]", reference)] == []


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_links_in_the_manual_lead_somewhere():
    broken = []
    for page in manual.PAGES:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                broken.append((page.name, name, anchor))
    assert broken == []


def test_the_files_of_the_code_that_the_manual_names_exist():
    missing = [
        (page.name, name)
        for page in manual.PAGES
        for name in re.findall(r"`((?:\w+/)+[\w*]+\.[ch]pp)`", page.read_text())
        if not any([*ROOT.glob(name), *(ROOT / "lib").glob(name)])
    ]
    assert missing == []
