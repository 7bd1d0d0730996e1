#!/usr/bin/env bash
# Runs a command with a Rust that has the standard libraries for Windows, macOS and the browser.
# They come from rustup if it can fetch them, and else from conda-forge, into the target folder.
set -euo pipefail
root=$(dirname "${BASH_SOURCE[0]}")/..

targets=(x86_64-pc-windows-msvc aarch64-apple-darwin wasm32-unknown-unknown)
version=1.96.0
own=$(realpath -m "${CARGO_TARGET_DIR:-$root/target}")/toolchain

if [ ! -x "$own/bin/cargo" ] && ! timeout 120 rustup target add "${targets[@]}" >/dev/null 2>&1; then
  if ! command -v micromamba >/dev/null; then
    echo "error: this needs rustup or micromamba, to add the targets ${targets[*]}" >&2
    exit 1
  fi
  libraries=("${targets[@]/#/rust-std-}")
  micromamba create --yes --quiet --prefix "$own" --channel conda-forge "rust=$version" "${libraries[@]/%/=$version}" >&2
fi
if [ -x "$own/bin/cargo" ]; then
  # Its other programs, such as a C compiler, must not hide the system's.
  export RUSTC=$own/bin/rustc
  export CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_LINKER=cc CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=cc
fi
exec "$@"
