#!/bin/sh
# Names whatever this machine lacks to build ibm, before anything is installed.
#
#     sh prerequisites.sh PYTHON
python=$1
missing=0

lacks() {
    printf 'Error: %s\n' "$*" >&2
    missing=1
}

ask() {
    "$python" -c "import sys, sysconfig; print($1)" 2> /dev/null
}

if [ "$(ask 'sys.version_info >= (3, 11)')" != True ]; then
    lacks "ibm needs Python 3.11 or later, and $python is $(ask 'sys.version.split()[0]' || echo missing)." \
        "Install one, and name it: make run PYTHON=python3.13"
    exit 1
fi
debian="On Debian or Ubuntu: sudo apt install"
version=$(ask '"%d.%d" % sys.version_info[:2]')

"$python" -c 'import ensurepip, venv' 2> /dev/null ||
    lacks "Python's venv module is missing. $debian python$version-venv"

[ -f "$(ask 'sysconfig.get_path("include")')/Python.h" ] ||
    lacks "Python's C headers are missing. $debian python$version-dev"

# Unquoted, since it may have arguments
compiler=${CXX:-$(ask 'sysconfig.get_config_var("CXX")')}
echo '#include <vector>' | $compiler -std=c++17 -fsyntax-only -x c++ - 2> /dev/null ||
    lacks "There is no working C++ compiler (tried $compiler). $debian g++." \
        "On macOS: xcode-select --install"

exit $missing
