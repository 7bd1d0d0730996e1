#!/usr/bin/env bash
# The packaged crate must compile, and an install from a git URL must run, with nothing from the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# The dependencies that the tests have compiled serve again if an example is built too. Our own crate is compiled
# without optimisation, since only its files are in question.
export CARGO_BUILD_BUILD_DIR=${CARGO_BUILD_BUILD_DIR:-$(realpath -m "${CARGO_TARGET_DIR:-target}")}
export CARGO_TARGET_DIR=$scratch/target
targets=(--locked --bin viewcell --example pvs)
quickly=("${targets[@]}" --debug --config profile.dev.package.viewcell.opt-level=0)

cargo package --locked --allow-dirty --no-verify
tar -xzf "$CARGO_TARGET_DIR"/package/viewcell-*.crate -C "$scratch"
cargo check "${targets[@]}" --manifest-path "$scratch"/viewcell-*/Cargo.toml

if [ -e .git ]; then
  git clone --quiet . "$scratch/repository"
  cargo install "${quickly[@]}" --git "file://$scratch/repository" viewcell --root "$scratch/cloned"
  # Settings, shaders and fonts must be inside the program.
  cd "$scratch"
  cloned/bin/viewcell pvs city --triangles 5k --cell -2,1,-2,2,3,2
  cloned/bin/viewcell fly city --triangles 5k --frames 2 --size 64x64 --screenshot shot.png
  test -s shot.png
fi
