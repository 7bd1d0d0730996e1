#!/usr/bin/env bash
# Retakes the pictures in docs/images, by working the real window on an X server of its own.
#   scripts/pictures.sh [NAME...]    all of them, or some of: opening following city viewshed verdicts beam error
# It needs what scripts/test.sh installs. VIEWCELL names another program than target/release/viewcell.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
program=${VIEWCELL:-$root/target/release/viewcell}
images=$root/docs/images
scratch=$(mktemp -d)
cd "$scratch"

Xvfb -displayfd 3 -screen 0 1920x1080x24 -nolisten tcp -noreset 3> display 2> /dev/null &
# shellcheck disable=SC2046 # One word for each job.
trap 'kill $(jobs -p) 2> /dev/null; rm -rf "$scratch"' EXIT
until [ -s display ]; do
  kill -0 $!
  sleep 0.1
done
DISPLAY=:$(cat display)
export DISPLAY WINIT_X11_SCALE_FACTOR=1 NODEVICE_SELECT=1
unset WAYLAND_DISPLAY

cat > fine.toml << 'END'
[picture]
antialias = "on"
shadows = "on"
ambient_occlusion = "on"
outlines = "on"
[debugger]
exact = false
ghost_distance = 900
END

# Waits until the window has drawn a frame after frame $1, and has nothing left to do.
settle() {
  until [ "$(wc -l < frames)" -gt "$1" ] && [[ $(tail -n 1 frames) == *'"idle":true'* ]]; do
    kill -0 "$viewer"
    sleep 0.2
  done
}

# open_window SIZE ARGUMENT...
open_window() {
  : > frames
  "$program" "${@:2}" --size "$1" --config fine.toml --json > frames &
  viewer=$!
  settle 0
  window=$(xdotool search --sync --onlyvisible --name viewcell)
  xdotool windowfocus --sync "$window"
}

# Does something with xdotool, and waits for its effect.
act() {
  local before
  before=$(wc -l < frames)
  xdotool "$@"
  sleep 0.3
  settle "$before"
}

go_to() {
  act key ctrl+f
  act type -- "$1"
  act key Return
}

# shoot FILE [IMAGEMAGICK OPTION...]
shoot() {
  # Presenting lags a little behind the report.
  sleep 0.5
  import -window "$window" "${@:2}" -strip "$1"
}

close_window() {
  xdotool key ctrl+q
  wait "$viewer"
}

opening() {
  open_window 1600x800 city
  act key y key x
  shoot "$images/opening.jpg" -quality 90
  close_window
}

following() {
  open_window 720x405 city
  act key y
  for step in $(seq 10 49); do
    go_to "$(((step - 10) * 4)),0"
    act key x
    shoot "step-$step.png"
    act key x
  done
  close_window
  convert -delay 12 -loop 0 step-*.png +dither -colors 64 -layers Optimize "$images/following.gif"
}

city() {
  open_window 1280x720 city
  shoot "$images/city.png"
  close_window
}

viewshed() {
  open_window 1280x720 city
  act key t
  act mousemove 700 300 click 1 key v
  shoot "$images/viewshed.png"
  close_window
}

verdicts() {
  open_window 1280x720 city
  act key b key 2
  shoot "$images/verdicts.png"
  close_window
}

beam() {
  open_window 1280x720 city
  act key b key 1 key 3
  act mousemove 100 560
  shoot "$images/occlusion-map.png"
  close_window
}

error() {
  open_window 1280x720 city --method sampled --resolution 1024
  act key 5
  shoot "$images/error-pixels.png"
  act mousemove 1040 70 click 1
  shoot "$images/error-why.png"
  close_window
}

all=(opening following city viewshed verdicts beam error)
for name in "${@:-${all[@]}}"; do
  [[ " ${all[*]} " == *" $name "* ]] || { echo "there is no picture called $name" >&2; exit 2; }
  echo "$name"
  "$name"
done
