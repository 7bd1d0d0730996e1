#!/usr/bin/env bash
# The library with no feature: that it stays small, and passes its tests and runs its examples.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

most_crates=30
crates=$(cargo tree --locked --no-default-features --edges normal,build --prefix none --format '{p}' | cut -d' ' -f1,2 | sort -u)
count=$(wc -l <<<"$crates")
echo "The core is $count crates, itself included"
if [ "$count" -gt "$most_crates" ] || grep -E '^(wgpu|winit|egui|clap|image)' <<<"$crates"; then
  echo "error: the core may need $most_crates crates, and none for graphics, images or the command line" >&2
  exit 1
fi

# Tests would bring the development dependencies and their features along, so a plain build comes first.
core=(--release --locked --no-default-features)
cargo clippy "${core[@]}" -- -D warnings
for feature in gpu formats; do
  cargo clippy "${core[@]}" --features "$feature" -- -D warnings
done

checked=("${core[@]}" --config profile.release.package.viewcell.overflow-checks=true)
checked+=(--config profile.release.package.viewcell.opt-level=1)
cargo test "${checked[@]}" --lib
for example in door streaming server; do
  cargo run "${checked[@]}" --example "$example"
done
