#!/usr/bin/env bash
# Retakes the pictures in docs/images, by working the real window on an X server of its own.
#   scripts/pictures.sh [NAME...]    all of them, or some of: opening following city viewshed heat verdicts beam error tiles
# It needs what scripts/test.sh installs. VIEWCELL names another program than target/release/viewcell.
# The viewsheds need a real city: MUNICH names an OpenStreetMap extract of its old town.
# The tiles need a streamed one: TILESET names its URL.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
program=${VIEWCELL:-$root/target/release/viewcell}
images=$root/docs/images
munich=${MUNICH:+$(realpath "$MUNICH")}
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
export XDG_DATA_HOME=$PWD DISPLAY WINIT_X11_SCALE_FACTOR=1 NODEVICE_SELECT=1
unset WAYLAND_DISPLAY

cat > fine.toml << 'END'
[picture]
antialias = "on"
shadows = "on"
ambient_occlusion = "on"
outlines = "on"
time_of_day = 15.5
[debugger]
exact = false
rays = 200000
ghost_distance = 800
END
# Only exact queries call a triangle hidden, and they take a while.
sed 's/exact = false/exact = true/' fine.toml > proven.toml

# Waits until the window has nothing left to do, and the report of its last frame matches the regular expression $1.
settle() {
  local frame=
  until [[ $frame == *'"idle":true'* && $frame =~ $1 ]]; do
    kill -0 "$viewer"
    sleep 0.2
    frame=$(tail -n 1 frames)
  done
}

# open_window SIZE ARGUMENT...
open_window() {
  : > frames
  "$program" "${@:2}" --size "$1" --config "${settings:-fine.toml}" --json > frames &
  viewer=$!
  settle '"vs":\{|"complete":true'
  window=$(xdotool search --sync --onlyvisible --name viewcell)
  xdotool windowfocus --sync "$window"
}

# act EFFECT XDOTOOL_ARGUMENT...
act() {
  xdotool "${@:2}"
  settle "$1"
}

# go_to TEXT EFFECT
go_to() {
  act '"open":\["Go to"' key ctrl+f
  xdotool type -- "$1"
  act "$2" key Return
}

# The whole window, into docs/images. A palette makes the file a third of the size.
shoot() {
  # Presenting lags a little behind the report.
  sleep 1
  import -window "$window" window.png
  convert window.png -strip -dither None -quantize Lab -colors 255 "PNG8:$images/$1"
}

# The scene without the panels, into a scratch file.
shoot_scene() {
  xdotool key i
  until [ -e viewcell-1.png ]; do
    kill -0 "$viewer"
    sleep 0.2
  done
  mv viewcell-1.png "$1"
}

close_window() {
  xdotool key ctrl+q
  wait "$viewer"
}

# One view from above: the whole city on the left, and the verdicts on the right. The camera's own view is set into it.
opening() {
  open_window 1400x700 city --triangles 150k
  # The top view has north up, so the camera faces that way: a click on the compass.
  act '"yaw":0\.0' mousemove 253 26 sleep 2 click 1
  shoot_scene street.png
  act '"ghosts":true' key y
  shoot_scene verdicts.png
  act '"observer":null' key y
  act '"pitch":-' key t
  shoot_scene whole.png
  close_window
  convert verdicts.png \( whole.png -crop 600x700+0+0 +repage -background white -gravity east -splice 3x0 \) \
    -gravity northwest -composite \( street.png -resize 34% -bordercolor white -border 3 \) \
    -gravity northeast -geometry +16+16 -composite -strip -quality 85 "$images/opening.jpg"
}

# Along an avenue, and over a crossing.
following() {
  open_window 640x360 city --triangles 150k
  act '"ghosts":true' key y
  for step in {10..29}; do
    local x=$((6 * (step - 20)))
    go_to "$x,0" "\"camera\":[^}]*\"position\":\\[$x\\.0,"
    shoot_scene "step-$step.png"
  done
  close_window
  convert -delay 22 -loop 0 step-*.png -dither None -colors 32 -fuzz 4% -layers Optimize "$images/following.gif"
}

city() {
  settings=proven.toml open_window 1280x720 city
  shoot city.png
  close_window
}

viewshed() {
  [ -n "$munich" ] || { echo "passed over, as MUNICH is not set" >&2; return; }
  open_window 1280x720 "$munich"
  act '"pitch":-' key t
  act '"open":\["Viewshed"' key v
  act '"seen_m2"' mousemove 708 350 sleep 2 mousedown 1 sleep 2 mousemove 720 360 sleep 2 mouseup 1
  shoot viewshed-from.png
  close_window
}

heat() {
  [ -n "$munich" ] || { echo "passed over, as MUNICH is not set" >&2; return; }
  open_window 1280x720 "$munich"
  # The Frauenkirche. An extract need not have names.
  go_to way/225698612 '"selection":\{'
  act '"open":\[\]' keydown ctrl mousemove 640 360 click --repeat 6 5 keyup ctrl
  act '"seeing"' key v
  shoot viewshed.png
  close_window
}

verdicts() {
  settings=proven.toml open_window 1280x720 city
  act '"open":\["Minimap"' key b key 2
  shoot verdicts.png
  close_window
}

beam() {
  open_window 1280x720 city
  act '"open":\["Occlusion map"\]' key b key 1 key 3
  act '"slice_faces"' mousemove 150 540
  shoot occlusion-map.png
  close_window
}

error() {
  open_window 1280x720 city --method sampled --resolution 1024
  act '"wrong_pixels"' key 5
  shoot error-pixels.png
  act '"selection":\{' mousemove 1040 70 sleep 3 click 1
  act '"why"' key question
  shoot error-why.png
  close_window
}

tiles() {
  [ -n "${TILESET:-}" ] || { echo "passed over, as TILESET is not set" >&2; return; }
  open_window 1280x720 "$TILESET"
  act '"observer":\{' key b
  shoot tiles.png
  close_window
}

all=(opening following city viewshed heat verdicts beam error tiles)
for name in "${@:-${all[@]}}"; do
  [[ " ${all[*]} " == *" $name "* ]] || { echo "there is no picture called $name" >&2; exit 2; }
  echo "$name"
  "$name"
done
