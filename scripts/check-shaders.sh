#!/usr/bin/env bash
# Passes every shader through Tint, which is Chrome's compiler. `test.sh` must have run, since it writes them out.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

npm ci --prefix scripts/tint --no-audit --no-fund --silent
npm run --prefix scripts/tint --silent lint
node scripts/tint/check.mjs "${CARGO_TARGET_DIR:-target}"/shaders/*.wgsl
