#!/usr/bin/env bash
# Compilers other than ours: Tint, which is Chrome's, for every shader, and Rust's for Windows and for macOS on ARM.
# `test.sh` must have run, since it writes the shaders out.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")

npm ci --prefix scripts/tint --no-audit --no-fund --silent
npm run --prefix scripts/tint --silent lint
node scripts/tint/check.mjs "$target"/shaders/*.wgsl

for triple in x86_64-pc-windows-msvc aarch64-apple-darwin; do
  bash scripts/with-targets.sh cargo check --locked --target "$triple" --target-dir "$target/other"
done
