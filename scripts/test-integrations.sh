#!/usr/bin/env bash
# Lints and tests all that stands on the core alone: the C interface, the Bevy plugin, and the library's own tests
# and examples. They share one build of the core, with no feature and with debug assertions.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

bash scripts/install-packages.sh gcc g++ libc6-dev
mkdir -p "${CARGO_TARGET_DIR:=target}"
CARGO_TARGET_DIR=$(cd "$CARGO_TARGET_DIR" && pwd)
export CARGO_TARGET_DIR
built=$CARGO_TARGET_DIR/debug
cd integrations

cargo fmt --check
# With clippy as the compiler of our own crates, Bevy is compiled once instead of being checked and then built.
export RUSTC_WORKSPACE_WRAPPER=clippy-driver CLIPPY_ARGS=--deny=warnings
cargo build --locked --all-targets
cargo test --locked --no-fail-fast
for example in door server streaming; do
  "$built/examples/$example"
done

warnings=(-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror)
g++ "${warnings[@]}" -fsyntax-only -x c++ c/include/viewcell.h

# compile SOURCE NAME: with GCC's analyser as the linter, and with checks of memory at run time.
compile() {
  gcc -std=c99 "${warnings[@]}" -fanalyzer -fsanitize=address,undefined -fno-sanitize-recover=all -Ic/include "$1" \
    -L"$built" -lviewcell_c -Wl,-rpath,"$built" -o "$built/$2"
}
compile c/examples/door.c door
compile c/tests/contract.c contract

# Idle worker threads outlive `main`, and their memory is no leak.
export ASAN_OPTIONS=detect_leaks=0
diff <("$built/door" || echo failed) - <<'END'
shut: objects 1 2 3 4, and the cat is hidden
open: objects 1 2 3 5, and the cat is in view
END
"$built/contract" ../tests/data/wall-v1.pvs
echo "The C programs passed"
