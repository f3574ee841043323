#!/usr/bin/env bash
# Runs the C++ tests under the address and undefined-behaviour sanitizers, then the thread one.
set -euo pipefail
source "$(dirname "$(readlink -f "$0")")/setup.sh"

install_missing "${run_packages[@]}" doctest-dev

# build_with SANITIZERS TARGET...
build_with() {
    folder=$root/build-${1%%,*}
    cmake -S "$root" -B "$folder" -G Ninja --log-level=WARNING -DENABLE_PYTHON=OFF \
        -DPHASELOCK_TESTS=ON -DCMAKE_BUILD_TYPE=None \
        -DCMAKE_CXX_FLAGS="-O1 -g1 -fsanitize=$1 -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS"
    cmake --build "$folder" --parallel "$(nproc)" --target "${@:2}"
}

build_with address,undefined,float-cast-overflow native-tests native-block-tests
"$folder/tests/native/native-tests"
"$folder/tests/native/native-block-tests"

build_with thread native-block-tests
# GNU Radio itself is not instrumented, so the sanitizer cannot see its atomic counts. And GCC 12's
# runtime needs the address layout fixed on recent kernels.
TSAN_OPTIONS=ignore_noninstrumented_modules=1 \
    setarch --addr-no-randomize "$folder/tests/native/native-block-tests"
