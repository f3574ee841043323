#!/usr/bin/env bash
# Runs every kernel over SAMPLES samples (default 1e10), and checks memory and phase precision.
set -euo pipefail
source "$(dirname "$(readlink -f "$0")")/setup.sh"

install_missing "${run_packages[@]}" doctest-dev
build_module -DPHASELOCK_TESTS=ON
PHASELOCK_SOAK_SAMPLES=${1:-1e10} exec "$build/tests/native/native-tests" --no-skip --test-case=soak
