#!/usr/bin/env bash
# rattler-build runs this in a copy of the checkout.
set -euo pipefail
export QUADMUL_TOOLCHAIN=own PKG_CONFIG_PATH=$PREFIX/lib/pkgconfig:$PREFIX/share/pkgconfig
export CPLUS_INCLUDE_PATH=$PREFIX/include LIBRARY_PATH=$PREFIX/lib LDFLAGS=-Wl,-rpath-link,$PREFIX/lib
# The project's own options are the ones that were measured.
unset CPPFLAGS CXXFLAGS

tools/install "$PREFIX"
# The environment does the module's work, and has its own place for Python packages.
rm -r "$PREFIX/share/modulefiles/quadmul" "$PREFIX/lib/quadmul"
rm -f "$PREFIX"/lib/python3*/site-packages/quadmul.pth
"$PYTHON" -m pip install --no-deps --no-build-isolation ./client/python
