"""Rules of the code that no compiler checks."""

import re

import pytest
from running import BUILD, ROOT, run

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
