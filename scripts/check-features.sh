#!/usr/bin/env bash
# The core stays small, and each feature compiles alone. `test-integrations.sh` runs the core's tests and examples.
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

cargo clippy --locked --no-default-features --all-targets -- -D warnings
for feature in gpu formats viewer; do
  cargo clippy --locked --no-default-features --features "$feature" --lib --examples -- -D warnings
done
