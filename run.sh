#!/usr/bin/env bash
# Installs what is missing from Debian, builds, and runs `phaselock ARGS` from the build tree.
# With no arguments it runs `phaselock demo`.
set -euo pipefail
source "$(dirname "$(readlink -f "$0")")/tools/setup.sh"

install_missing "${run_packages[@]}"
build_module
exec "$build/bin/phaselock" "${@:-demo}"
