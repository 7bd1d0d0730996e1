#!/usr/bin/env bash
# Lints and tests all that stands on the core alone: the C interface, the Bevy plugin, and the library's own tests
# and examples. They share one build of the core, with no feature and with debug assertions.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

bash scripts/install-packages.sh gcc g++ libc6-dev cmake make pkgconf
mkdir -p "${CARGO_TARGET_DIR:=target}"
CARGO_TARGET_DIR=$(cd "$CARGO_TARGET_DIR" && pwd)
export CARGO_TARGET_DIR
built=$CARGO_TARGET_DIR/debug
cd integrations

cargo fmt --check
# With clippy as the compiler of our own crates, Bevy is compiled once instead of being checked and then built.
export RUSTC_WORKSPACE_WRAPPER=clippy-driver CLIPPY_ARGS=--deny=warnings
cargo build --locked --all-targets
# Unoptimised, the two longest groups of tests take a minute. `test.sh` runs them.
cargo test --locked --no-fail-fast -- --skip streaming:: --skip edits::
for example in door server streaming rooms; do
  "$built/examples/$example"
done

warnings=(-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror)
g++ "${warnings[@]}" -fsyntax-only -x c++ c/include/viewcell.h

prefix=$(mktemp -d)
trap 'rm -r "$prefix"' EXIT
bash ../scripts/install-c.sh "$prefix" "$built"
read -ra flags < <(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --cflags --libs 'viewcell >= 0.1')

# compile SOURCE NAME: with GCC's analyser as the linter, and with checks of memory at run time.
compile() {
  gcc -std=c99 "${warnings[@]}" -fanalyzer -fsanitize=address,undefined -fno-sanitize-recover=all "$1" "${flags[@]}" \
    -Wl,-rpath,"$prefix/lib" -o "$prefix/$2"
}
compile c/examples/door.c door
compile c/tests/contract.c contract
compile c/tests/engine.c engine
cmake -S c/examples -B "$prefix/build" -DCMAKE_PREFIX_PATH="$prefix" -Werror=dev --warn-uninitialized >/dev/null
cmake --build "$prefix/build" >/dev/null

# Idle worker threads outlive `main`, and their memory is no leak.
export ASAN_OPTIONS=detect_leaks=0
for door in door build/door build/door-static; do
  diff <("$prefix/$door" || echo failed) - <<'END'
shut: objects 1 2 3 4, and the cat is hidden
open: objects 1 2 3 5, and the cat is in view
END
done
"$prefix/contract" ../tests/data/wall-v1.pvs
"$prefix/engine"
echo "The C programs passed"
