#!/usr/bin/env bash
# Sets up a Windows Python in DIR, and runs the tests with it under Wine.
#
#     scripts/test_under_wine.sh DIR [PYTEST ARGUMENTS]
#
# It needs wine, micromamba, and a python3 with pip.
set -euo pipefail
home=$(realpath -m "${1:?name a folder for the Windows Python}")
shift
cd "$(dirname "$0")/.."
export WINEPREFIX="$home/prefix" WINEDEBUG=-all

python="$home/python"
[ -e "$python/python.exe" ] ||
    micromamba create --yes --quiet --platform win-64 --prefix "$python" --channel conda-forge python=3.11

# pip evaluates markers for this machine, so what only Windows needs is named.
# Later releases of numpy call a function that Wine 8 lacks.
rm -rf "$home/wheel"
python3 -m pip wheel --quiet --no-deps --wheel-dir "$home/wheel" .
python3 -m pip install --quiet --upgrade --target "$python/Lib/site-packages" \
    --platform win_amd64 --python-version 3.11 --only-binary=:all: \
    "$home"/wheel/*.whl numpy==2.0.2 psutil colorama tzdata distributed \
    pytest pytest-asyncio pytest-xdist

export WINEPATH="Z:$python;Z:$python/Library/bin"
unset PYTHONDONTWRITEBYTECODE  # Each of the many processes would compile the standard library.
# Under Wine, Python cannot start with a file as its output.
true | wine "$python/python.exe" -m pytest "$@" 2>&1 | cat
