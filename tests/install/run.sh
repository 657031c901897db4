#!/usr/bin/env bash
# Checks every way of installing the committed source, outside the checkout: bootstrap.sh, the .deb,
# a CMake project that links the library, a wheel, and pip from a git URL.
# It needs root for the .deb, which it removes again. With ccache it is much faster.
set -euo pipefail
repository=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'dpkg --remove emrispin >/dev/null 2>&1; rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
if command -v ccache >/dev/null; then
  # With the same relative paths, the three builds share their objects.
  export CXX=c++ CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_BASEDIR=$work
  export TMPDIR=$work SKBUILD_BUILD_DIR=build-wheel
fi

# Each way must print the default source's SNR.
expect() {
  tee "$1.log" | grep -E 'SNR (1\.502727e\+02|1502\.73)' >/dev/null
  echo "ok: $1"
}
in_python='import emrispin; r = emrispin.fisher(output="p.h5", overwrite=True); print(r)'

git clone -q "$repository" clone
clone/bootstrap.sh run 2>bootstrap.err | expect bootstrap
clone/bootstrap.sh build 2>>bootstrap.err

apt-get install -y -qq --no-install-recommends file dpkg-dev python3-venv >/dev/null
(cd clone/build && cpack >/dev/null)
mv clone/build/emrispin_*.deb .
mv clone source
apt-get install -y -qq --no-install-recommends ./emrispin_*.deb >/dev/null
mpirun -n 2 /usr/bin/emri_flux /usr/share/emrispin/job-templates/flux_table.toml --spin 0.9 --output table.h5
mpirun -n 2 /usr/bin/emri_fisher --flux-table table.h5 --output errors.h5 | expect deb
/usr/bin/emri_plot errors.h5

cmake -S source/tests/install/consumer -B consumer >/dev/null
cmake --build consumer >/dev/null
consumer/consumer | expect cmake
dpkg --remove emrispin >/dev/null

for way in wheel git; do
  /usr/bin/python3 -m venv "$way"
  if [[ $way == wheel ]]; then
    wheel/bin/pip wheel -q --no-deps -w wheels ./source
    wheel/bin/pip install -q wheels/emrispin-*.whl
  else
    git/bin/pip install -q "git+file://$repository"
  fi
  "$way/bin/python" -c "$in_python" | expect "$way"
  "$way/bin/emri_plot" p.h5
done
