# Shared by the scripts here, which run from the project's root.

CMAKE_BUILD_PARALLEL_LEVEL="$(nproc)"
export CMAKE_BUILD_PARALLEL_LEVEL PIP_DISABLE_PIP_VERSION_CHECK=1

if [[ -d ../shared/data ]]; then
  CIO_TEST_DATA="$(cd ../shared/data && pwd)"
  export CIO_TEST_DATA
fi

step() { printf '\n== %s (after %d s)\n' "$1" "$SECONDS"; }

install_packages() {
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
  [[ $EUID == 0 ]] || apt=(sudo "${apt[@]}")
  "${apt[@]}" update
  "${apt[@]}" install -y --no-install-recommends "$@"
}

install_tools() {
  [[ -f /usr/include/doctest/doctest.h && -x /usr/bin/ccache && -x /usr/bin/glpsol && -x /usr/bin/cbc ]] ||
    install_packages doctest-dev ccache glpk-utils coinor-cbc
  [[ -x .venv/bin/pip ]] || python3 -m venv .venv
  .venv/bin/pip install -q 'pip>=25.1'
  .venv/bin/pip install -q --group dev
  use_tools
}

use_tools() {
  export PATH="$PWD/.venv/bin:$PATH" CMAKE_CXX_COMPILER_LAUNCHER=ccache
  EIGEN_PREFIX="$(python -c 'import sysconfig; print(sysconfig.get_path("platlib"))')/cmeel.prefix"
}

lint() {
  ruff check .
  ruff format --check .
  find cpp examples -name '*.[ch]pp' -o -name '*.inc' | xargs clang-format --dry-run --Werror
}
