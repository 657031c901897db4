"""Follows a page of the manual as a reader does, in the working folder."""

import re
import shutil
import sys
import textwrap
from pathlib import Path

import lisa
import numpy as np
from running import BUILD, LONG, ROOT, TEMPLATES, command, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
RUN_FILES = sorted(TEMPLATES.glob("*.toml"))

# These take minutes or hours. They get --dry-run, or in the long checks run for up to MOST_SECONDS.
SLOW = re.compile(
    r"--e0 0\.4 --x0 0\.5|sky\.h5|flux_paper_grid|flux_eccentric_table|_study\.toml|--digits 60"
)
MOST_SECONDS = 300
# These build, install or test the project. tests/install/run.sh and the long checks run them.
FOR_DEVELOPERS = re.compile(r"^(\./bootstrap\.sh|pip |cmake |module )|-m pytest|tests/benchmarks/")
# An indented block is either commands or equations.
COMMAND = re.compile(r"(\w+=\S+ )*(emri_|mpirun |python3? |job-templates/)")

# The files that pages take a reader to have.
FREQUENCIES = np.geomspace(1e-5, 1, 200)
READERS_FILES = {
    "sources.csv": "name,primary_mass,secondary_mass,spin,e0\na,1e6,10,0.7,0\nb,1e6,30,0.7,0.1\n",
    "c.csv": "R,logM,iota\n800,6,0.3\n1500,5.9,1.2\n",
    "babak_m1.dat": (  # one invented source in that layout
        "tPlunge logmu logM ePlunge nuPlunge gamPlunge phiPlunge costhetaSky phiSky cosLambda "
        "alpPlunge SMBHspin costhetaSpin phiSpin Zeta SMBHQuad SNRI SNRII SNR_tot\n"
        "1e7 -8.8 1.6 0.05 0.002 1 2 0.5 0.7 0.6 3 0.7 -0.5 2.9 1e-21 0 30 40 50\n"
    ),
    "curve.txt": "".join(f"{f} {lisa.sensitivity(f) ** 0.5}\n" for f in FREQUENCIES),
}
# The names that a snippet takes from the text around it, by a word that only it holds.
CONTEXTS = {
    "EnsembleSampler": """
import multiprocessing, emcee, emrispin
likelihood = emrispin.Likelihood(spin=0.5, years=0.5)
""",
    "(**options)": """
import emrispin
options = {"lmax": 2, "flux_lmax": 2}
m1, m2, a, p0, e0, x0, dist = 1e6, 10, 0.9, 7.2, 0, 1, 1
qS = phiS = qK = phiK = Phi_phi0 = Phi_theta0 = Phi_r0 = 0.5
""",
}


def blocks(path):
    """The language and the text of each block of code. A run file has them in its comments."""
    text = path.read_text()
    if path.suffix == ".toml":
        text = re.sub(r"(?m)^# ?", "", "".join(re.findall(r"(?m)^#.*\n", text)))
    found = []
    for language, fenced, indented in re.findall(
        r"(?ms)^```(\w*)\n(.*?)^```|((?:^    [^\n]*\n)+)", text
    ):
        if not indented:
            found.append((language, fenced))
        elif any(COMMAND.match(line.strip()) for line in indented.splitlines()):
            found.append(("sh", textwrap.dedent(indented)))
    return found


def inline_commands(path):
    """Those in sentences and tables that have options, and no word for the reader to replace."""
    return re.findall(r"`(emri_(?:flux|waveform|fisher) --[^`A-Z…]*)`", path.read_text())


def set_up_folder(text):
    """Gives it the reader's checkout, and the files that the page names and does not make."""
    Path("build").symlink_to(BUILD)
    Path("job-templates").symlink_to(TEMPLATES)
    named = set(text.split())
    for path in TEMPLATES.iterdir():
        if path.name in named:
            shutil.copy(path, path.name)
    for name, contents in READERS_FILES.items():
        if name in named and f"> {name}" not in text:
            Path(name).write_text(contents)


def on_this_machine(line):
    """With two ranks at most, and a scheduler's script as the program that it would submit."""
    line = re.sub(r"^(\w+=\S+ )*job-templates/(flux|fisher)\.\w+ ", r"mpirun emri_\2 ", line)
    return re.sub(r"^mpirun( -n \d+)? ", " ".join(command("", ranks=2)) + " ", line)


def run_slow(lines):
    """Returns what the last line printed, or None if a job was not run to its end."""
    printed = ""
    for line in lines:
        if re.search(r"emri_(flux|waveform|fisher) ", line):
            limit = f"--wall-time {MOST_SECONDS}" if LONG else "--dry-run"
            # The table of the whole sky is never finished here, so sources compute their own.
            line = re.sub(r" --wall-time \S+| --flux-table sky\.h5", "", line)
            done = run("bash -ec", f"{line} {limit}", status=None)
            assert done.returncode in ((0, 75) if LONG else (0,)), (line, done.stderr)
            printed = done.stdout if LONG and done.returncode == 0 else None
        elif printed is not None:
            printed = run("bash -ec", line).stdout
    return printed


def run_shell(text):
    lines = text.replace("\\\n", " ").splitlines()
    lines = [on_this_machine(line) for line in lines if not FOR_DEVELOPERS.search(line)]
    return run_slow(lines) if SLOW.search(text) else run("bash -ec", "\n".join(lines)).stdout


def run_python(text):
    context = "".join(names for word, names in CONTEXTS.items() if word in text)
    done = run(sys.executable, "-c", context + text, status=None)
    # The sampler is no dependency of ours. Where it is missing, its snippet is only compiled.
    assert done.returncode == 0 or "No module named 'emcee'" in done.stderr, done.stderr
    return done.stdout


def check_run_file(text):
    Path("example.toml").write_text(text)
    return run("emri_fisher example.toml --dry-run").stdout


def check_cpp(text):
    head, body = text.split("\n\n", 1)
    program = f"{head}\nint main() {{\n{body}}}\n"
    return run(f"c++ -std=c++17 -fsyntax-only -I{ROOT}/lib -x c++ -", input=program).stdout


def follow(path):
    """Runs the blocks from top to bottom. One of text holds what the one before it printed.

    Three dots there stand for anything.
    """
    runners = {"sh": run_shell, "python": run_python, "toml": check_run_file, "cpp": check_cpp}
    set_up_folder(path.read_text())
    printed = ""
    for language, text in blocks(path):
        if language == "text":
            for line in text.splitlines():
                pattern = ".*".join(map(re.escape, line.split("...")))
                assert printed is None or re.search(pattern, printed), line
        elif language != "cmake":  # tests/install/consumer is that project.
            printed = runners[language](text)
    for line in inline_commands(path):
        run(line, "--dry-run")
