#!/usr/bin/env bash
# Builds the C library, and installs it with its header and the files for pkg-config and CMake.
#
#   scripts/install-c.sh PREFIX [FOLDER]
#
# With FOLDER, the libraries are taken from there instead of being built. The installed tree can be moved.
set -euo pipefail
source=$(cd "$(dirname "${BASH_SOURCE[0]}")/../integrations/c" && pwd)

if [ $# -lt 1 ] || [ $# -gt 2 ] || [[ $1 == -* || -z $1 ]]; then
  echo "usage: $0 PREFIX [FOLDER]" >&2
  exit 2
fi
prefix=$1
built=${2:-}
if [ -z "$built" ]; then
  target=${CARGO_TARGET_DIR:-$source/../target}
  cargo build --release --locked --manifest-path "$source/Cargo.toml" --target-dir "$target"
  built=$target/release
fi

shared=libviewcell_c.so
[ "$(uname)" != Darwin ] || shared=libviewcell_c.dylib
version=$(awk '/^#define VIEWCELL_VERSION_/ { print $3 }' "$source/include/viewcell.h" | paste -sd. -)

install -d "$prefix/include" "$prefix/lib/pkgconfig" "$prefix/lib/cmake/viewcell"
install -m 644 "$source/include/viewcell.h" "$prefix/include"
install -m 644 "$built/libviewcell_c.a" "$prefix/lib"
install -m 755 "$built/$shared" "$prefix/lib"
for file in pkgconfig/viewcell.pc cmake/viewcell/viewcell-config.cmake cmake/viewcell/viewcell-config-version.cmake; do
  sed "s/@VERSION@/$version/" "$source/packaging/$(basename "$file")" >"$prefix/lib/$file"
done
echo "Installed viewcell $version in $prefix"
