#!/usr/bin/env bash
# Runs every test and the example, after installing the system packages that are missing.
# It needs no graphics card and no screen: Mesa's software drivers and Xvfb stand in for them.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

vulkan=(mesa-vulkan-drivers libvulkan1)
opengl=(libegl1 libegl-mesa0 libgl1-mesa-dri)
window=(xvfb xauth xdotool x11-xkb-utils imagemagick libxkbcommon-x11-0 libxcursor1 libxi6 libx11-xcb1)
bash scripts/install-packages.sh gcc libc6-dev "${vulkan[@]}" "${opengl[@]}" "${window[@]}"

# Outside a desktop session, this keeps Mesa from printing errors about Wayland.
export NODEVICE_SELECT=1

# A test writes the shaders out, for `check-shaders.sh`.
VIEWCELL_SHADERS=$(realpath -m "${CARGO_TARGET_DIR:-target}")/shaders
export VIEWCELL_SHADERS
mkdir -p "$VIEWCELL_SHADERS"

cargo test --locked --no-fail-fast
cargo run --locked --example pvs

if [ "$(uname)" = Linux ]; then
  echo "The GPU tests again, on OpenGL"
  # Without the longest, which try the method and not the driver.
  WGPU_BACKEND=gl cargo test --locked --lib -- gpu --skip shortcuts --skip long_tape --skip clear_witness --skip thicket
fi
