#!/usr/bin/env bash
# Installs missing Debian packages, builds into build/, and runs the main job or the tests.
# EMRI_DEVELOPER=1 also installs the linters and makes warnings errors.
set -euo pipefail
cd "$(dirname "$0")"

action=${1:-}
case $action in
  run | test | build) ;;
  *)
    echo "usage: ./bootstrap.sh run|test|build" >&2
    exit 2
    ;;
esac

packages=(g++ cmake ninja-build openmpi-bin libopenmpi-dev libboost-mpi-dev libmpfr-dev libflint-dev
  libfftw3-dev libhdf5-dev libeigen3-dev libxsimd-dev libfmt-dev libcli11-dev libtomlplusplus-dev
  nlohmann-json3-dev libxxhash-dev zlib1g-dev liblzf-dev libyaml-cpp-dev
  pybind11-dev python3-dev python3-numpy python3-matplotlib)
# Arb is a package of its own until FLINT 3, which Debian has from version 13.
if grep -qE 'bookworm|jammy' /etc/os-release; then packages+=(libflint-arb-dev); fi
if [[ $action == test ]]; then
  packages+=(libgtest-dev hdf5-tools python3-pytest python3-pytest-xdist
    python3-scipy python3-h5py python3-mpmath python3-pandas python3-tables locales)
fi
if [[ -n ${EMRI_DEVELOPER:-} ]]; then packages+=(clang-format clang-tidy shellcheck git python3-venv); fi

install_missing() {
  if ! command -v apt-get >/dev/null; then
    echo "No apt-get here: assuming that the libraries are installed (see docs/building.md)." >&2
    return
  fi
  local missing=() as_root=()
  for package in "${packages[@]}"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

install_missing
# The system's Python, because the packages above are for it.
options=(-DEMRI_WERROR="${EMRI_DEVELOPER:-OFF}" -DEMRI_PYTHON=ON
  -DPython_EXECUTABLE="$(PATH=/usr/bin:$PATH command -v python3)")
[[ $action != test ]] || options+=(-DEMRI_TESTS=ON)
[[ -f build/CMakeCache.txt ]] || options+=(-G Ninja)
cmake -S . -B build "${options[@]}" >&2
targets=(all)
[[ $action != run ]] || targets=(emri_flux emri_fisher)
cmake --build build --parallel "$(nproc)" --target "${targets[@]}" >&2

if [[ -n ${EMRI_DEVELOPER:-} && ! -x build/venv/bin/mypy ]]; then
  /usr/bin/python3 -m venv --system-site-packages build/venv
  build/venv/bin/pip install --quiet ruff==0.6.9 mypy==1.11.2
fi

case $action in
  test)
    ctest --test-dir build --verbose
    ;;
  run)
    mpirun=(mpirun)
    if ((EUID == 0)) && mpirun --version 2>&1 | grep -q 'Open MPI'; then mpirun+=(--allow-run-as-root); fi
    "${mpirun[@]}" build/bin/emri_flux --grid chebyshev --spin 0.9 --output build/flux.h5 --overwrite
    "${mpirun[@]}" build/bin/emri_fisher --flux-table build/flux.h5 --output build/fisher.h5 --overwrite
    ;;
esac
