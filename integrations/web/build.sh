#!/usr/bin/env bash
# Builds the package into dist/.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"
CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-../../target}")
export CARGO_TARGET_DIR

RUSTFLAGS=-Ctarget-feature=+simd128 bash ../../scripts/with-targets.sh \
  cargo build --locked --release --package viewcell-web --target wasm32-unknown-unknown --target-dir "$CARGO_TARGET_DIR/web"
cargo run --locked --package viewcell-bindgen -- \
  "$CARGO_TARGET_DIR/web/wasm32-unknown-unknown/release/viewcell_web.wasm" src/wasm

rm -rf dist
npx tsc
cp -r src/wasm ../../LICENSE-* dist
