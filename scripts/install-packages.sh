#!/usr/bin/env bash
# Installs those of the named Debian or Ubuntu packages that are missing. On other systems it only names them.
set -euo pipefail

if ! command -v apt-get >/dev/null; then
  echo "note: this system has no apt-get; it needs its equivalents of: $*" >&2
  exit 0
fi

# Several scripts may run this at once, and apt does not wait for all of its locks.
exec 9<"${BASH_SOURCE[0]}"
flock 9

missing=()
for package in "$@"; do
  status=$(dpkg-query --show --showformat='${db:Status-Status}\n' "$package" 2>/dev/null || true)
  grep -qx installed <<<"$status" || missing+=("$package")
done
[ ${#missing[@]} -gt 0 ] || exit 0

apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
if [ "$(id -u)" -ne 0 ]; then
  if ! command -v sudo >/dev/null; then
    echo "error: there is no sudo; run this as root, then try again: apt-get install ${missing[*]}" >&2
    exit 1
  fi
  apt=(sudo "${apt[@]}")
fi

echo "Installing ${missing[*]}" >&2
# An unrelated source that is out of reach fails the update, but need not fail the installation.
"${apt[@]}" update || echo "warning: the package lists could not all be updated" >&2
"${apt[@]}" install --yes --no-install-recommends "${missing[@]}"
