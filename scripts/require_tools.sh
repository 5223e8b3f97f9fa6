#!/bin/sh
# Makes sure of the compilers and of a Python that can build extensions: through apt where that is allowed.
python=${1:-python3}
missing=
command -v gfortran >/dev/null || missing="$missing gfortran"
command -v cc >/dev/null || missing="$missing gcc"
"$python" -c 'import ensurepip' 2>/dev/null || missing="$missing python3-venv"
"$python" -c 'import os, sys, sysconfig; sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' \
    2>/dev/null || missing="$missing python3-dev"
[ -z "$missing" ] && exit 0

[ "$(id -u)" = 0 ] && as_root= || as_root="sudo -n"
if command -v apt-get >/dev/null && $as_root true 2>/dev/null; then
    $as_root apt-get update -qq
    # shellcheck disable=SC2086
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing pkg-config \
        >/dev/null && exit 0
fi
echo "wwpost needs$missing to build. Install it (on Debian: sudo apt-get install$missing), then run make again." >&2
exit 1
