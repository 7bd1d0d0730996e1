#!/usr/bin/env bash
# Builds, lints and tests the npm package, in Node and in headless Chromium.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../integrations/web"
CARGO_TARGET_DIR=$(cd ../.. && realpath -m "${CARGO_TARGET_DIR:-target}")
export CARGO_TARGET_DIR

[ -n "${CHROMIUM:-}" ] || command -v chromium >/dev/null || bash ../../scripts/install-packages.sh chromium &
browser=$!
npm ci --no-audit --no-fund --silent
npm run --silent build

cargo fmt --check
# With clippy as its compiler, the tool's dependencies are not checked after being built.
RUSTC_WORKSPACE_WRAPPER=clippy-driver CLIPPY_ARGS=--deny=warnings cargo build --locked --package viewcell-bindgen
# Clippy must come from the toolchain that has the target.
# shellcheck disable=SC2016
RUSTFLAGS=-Ctarget-feature=+simd128 bash ../../scripts/with-targets.sh \
  bash -c '"$("${RUSTC:-rustc}" --print sysroot)/bin/cargo-clippy" clippy "$@"' clippy \
  --locked --release --package viewcell-web --target wasm32-unknown-unknown --target-dir "$CARGO_TARGET_DIR/web" -- -D warnings
npm run --silent lint

wait "$browser"
npm test --silent
