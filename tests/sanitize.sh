#!/usr/bin/env bash
# Builds into build-sanitize/ with the address and undefined-behaviour sanitizers, and runs the tests.
# Arguments go to pytest; without any, the manual's slow commands are run too.
# Run ./bootstrap.sh test once before, for the packages.
set -euo pipefail
cd "$(dirname "$0")/.."
cmake -S . -B build-sanitize -G Ninja -DEMRI_SANITIZE=ON -DEMRI_TESTS=ON -DEMRI_PYTHON=ON \
  -DPython_EXECUTABLE=/usr/bin/python3
cmake --build build-sanitize --parallel "$(nproc)" --target emri_tests emri_flux emri_waveform emri_fisher _core

# HDF5 leaks a little of its own on each damaged header that it refuses.
echo leak:libhdf5 >build-sanitize/leaks.txt
LSAN_OPTIONS=suppressions=build-sanitize/leaks.txt build-sanitize/bin/emri_tests --gtest_brief=1

# Python must have the sanitizer's runtime loaded first, and neither it nor MPI frees all its memory.
sanitized_pytest() {
  LD_PRELOAD="$(c++ -print-file-name=libasan.so) $(c++ -print-file-name=libstdc++.so)" \
  ASAN_OPTIONS=detect_leaks=0 EMRI_BUILD=$PWD/build-sanitize \
    /usr/bin/python3 -m pytest -q -n auto -p no:cacheprovider "$@"
}
sanitized_pytest "$@"

# The manual again, now with the slow commands that the quick tests only check with --dry-run.
if (($# == 0)); then
  EMRI_LONG=1 sanitized_pytest tests/programs/test_docs.py -k top_to_bottom
fi
