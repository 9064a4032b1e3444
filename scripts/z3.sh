# shellcheck shell=bash
# Sourced by the other scripts. Makes sure that Z3's library can be linked and loaded: the system's
# if it is there or can be installed, and else the one from PyPI. REFINE_Z3=pypi goes straight to that.

source scripts/tools.sh

z3_links() {
  echo 'int main(void) { return 0; }' | cc -x c - -lz3 -o /dev/null 2>/dev/null ||
    pkg-config --exists z3 2>/dev/null
}

z3_from_pypi() {
  local folder=$PWD/target/z3
  [ -d "$folder/z3/lib" ] ||
    python3 -m pip install -q --disable-pip-version-check --target "$folder" 'z3-solver>=4.12,<5' || return
  export Z3_NO_PKG_CONFIG=1 Z3_LIBRARY_PATH_OVERRIDE=$folder/z3/lib
  export LD_LIBRARY_PATH=$folder/z3/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
  export DYLD_FALLBACK_LIBRARY_PATH=$folder/z3/lib
}

if [ "${REFINE_Z3:-}" = pypi ] || ! { z3_links || { install_packages libz3-dev z3-devel 'z3 pkgconf' >&2 && z3_links; }; }; then
  z3_from_pypi >&2 || {
    echo "error: cannot get Z3. Install its library, or build refine-verify with --features vendored." >&2
    exit 2
  }
fi
