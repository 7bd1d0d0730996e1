#!/usr/bin/env bash
# Checks that the program compiles for Windows, and for macOS on ARM.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

bash scripts/with-targets.sh cargo check --locked --target x86_64-pc-windows-msvc --target aarch64-apple-darwin
