"""Rules of the code that no compiler checks."""

import json
import os
import re
import shlex
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from running import BUILD, ROOT, long_only, run

PHYSICS = "numeric orbit teukolsky modes tables inspiral waveform detector fisher".split()
SERVICES = ["config", "store", "parallel"]


@pytest.mark.parametrize("chain", [PHYSICS, SERVICES])
def test_no_include_points_backwards(chain):
    for position, folder in enumerate(chain):
        allowed = {*chain[: position + 1], "support", "generated"}
        for path in (ROOT / "lib" / folder).rglob("*.?pp"):
            assert set(re.findall(r'#include "(\w+)/', path.read_text())) <= allowed, path


def test_no_include_of_a_file_reader_points_backwards():
    chain = ["text", "hdf5", "catalogue", "noise", "extra_flux"]
    formats = ROOT / "lib" / "formats"
    assert sorted(path.name for path in formats.iterdir() if path.is_dir()) == sorted(chain)
    for position, folder in enumerate(chain):
        allowed = {"support", "config", "store", "formats"}
        if folder not in ("text", "hdf5"):  # Only these two know no physics.
            allowed |= set(PHYSICS)
        for path in (formats / folder).iterdir():
            text = path.read_text()
            assert set(re.findall(r'#include "(\w+)/', text)) <= allowed, path
            earlier = set(chain[: position + 1])
            assert set(re.findall(r'#include "formats/(\w+)/', text)) <= earlier, path


def included_by(path):
    """The headers of lib/ that a file includes, directly or not."""
    found, unread = set(), [path]
    while unread:
        for name in re.findall(r'#include "(\w+/.+)"', unread.pop().read_text()):
            if name not in found and (ROOT / "lib" / name).exists():
                found.add(name)
                unread.append(ROOT / "lib" / name)
    return found


def includes_of(path):
    return re.findall(r'#include "(.+)"', path.read_text())


def never_compiled_alone():
    """Each file of lib/ that the build reads only after others, with a command that reads it."""
    commands, alone = {}, set()
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        unit, words = Path(entry["file"]), shlex.split(entry["command"])
        is_united = unit.parent.name == "Unity"
        for path in map(Path, includes_of(unit)) if is_united else [unit]:
            if not path.is_relative_to(ROOT / "lib"):
                continue
            headers = [ROOT / "lib" / name for name in included_by(path)]
            commands |= dict.fromkeys([path, *headers], words[: words.index("-o")])
            if not is_united:
                alone.add(path)
            # A header that a file begins with is checked with that file.
            first = re.search(r"#include (.+)", path.read_text())
            alone.add(ROOT / "lib" / first[1].strip('"'))
    return {path: words for path, words in sorted(commands.items()) if path not in alone}


@long_only
def test_each_file_compiles_alone():
    """Folders are compiled as single units, in which a missing include goes unnoticed."""

    def first_error(item):
        path, (compiler, *options) = item
        check = [*options, "-fsyntax-only", "-w", "-x", "c++", "-"]
        done = run(compiler, *check, input=f'#include "{path}"\n', status=None)
        return done.returncode and f"{path}: {re.search('.*error.*', done.stderr)[0]}"

    files = never_compiled_alone()
    assert len(files) > 100
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        errors = list(filter(None, pool.map(first_error, files.items())))
    assert not errors, "\n".join(errors)


def test_only_the_solver_is_rebuilt_when_a_radial_formula_changes():
    users = {
        path.relative_to(ROOT / "lib").parts[0]
        for path in (ROOT / "lib").rglob("*.cpp")
        if "teukolsky/radial/equation.hpp" in included_by(path)
    }
    assert users == {"teukolsky", "modes"}


@pytest.mark.parametrize("lanes", [4, 8])
def test_a_vector_kernel_shares_no_function_with_other_processors(lanes):
    """The linker could otherwise give an AVX-512 copy to a processor that cannot run it."""
    objects = list(BUILD.glob(f"lib/CMakeFiles/emri_kernels_{lanes}.dir/**/*.o"))
    if not objects:
        pytest.skip("this processor family has only the scalar kernels")
    symbols = run("nm --demangle --defined-only --extern-only", *objects).stdout.splitlines()
    functions = [line for line in symbols if re.match(r"\w+ [TW] ", line)]
    assert len(functions) >= len(objects)
    assert [
        f for f in functions if f"xsimd_{lanes}" not in f and f"(emri::Simd){lanes}" not in f
    ] == []
