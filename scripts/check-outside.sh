#!/usr/bin/env bash
# Judges the built program with the independent checkers and real scenes in ../shared, if that is there.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

shared=../shared
if [ ! -d "$shared/tools" ]; then
  echo "There is no $shared/tools, so the outside checkers did not run."
  exit 0
fi
target=${CARGO_TARGET_DIR:-target}
program=$target/debug/viewcell
real=$shared/scenes
made=$target/scenes

bash scripts/install-packages.sh gcc libc6-dev libvulkan-dev mesa-vulkan-drivers
python3 -c 'import ensurepip' 2>/dev/null || bash scripts/install-packages.sh python3-venv
python3 -m venv "$target/checkers"
python=$target/checkers/bin/python
"$python" -m pip install --quiet --disable-pip-version-check --requirement "$shared/tools/requirements.txt"
export PYTHONDONTWRITEBYTECODE=1

# check TOOL SCENE CELLS [LIMITS] -- [OPTIONS OF viewcell pvs]
check() {
  echo "$SECONDS s: check_$*"
  "$python" "$shared/tools/check_$1.py" --program "$program" --rays 500000 "${@:2}"
}

# few CELLS: names a file of the first two. A software GPU takes seconds for each.
few() {
  local file
  file=$made/few.$(basename "$1")
  head -n 2 "$1" >"$file"
  echo "$file"
}

"$python" "$shared/tools/make_scenes.py" "$made" slits arcades materials towers

# The limits are a tenth above the targets. They assume the checker's own number of rays: fewer find less.
check pvs "$real/munich.glb" "$real/munich.cells" --rays 1500000 --max-triangles 1.265 -- --backend cpu
check pvs "$made/towers.glb" "$made/towers.cells" --rays 1500000 --max-triangles 1.375 -- --backend cpu
check pvs "$real/munich.glb" "$(few "$real/munich.cells")" --max-objects 1.2 -- --backend gpu

# on_both SCENE CELLS [OPTIONS OF viewcell pvs]
on_both() {
  check pvs "$1" "$2" -- --backend cpu "${@:3}"
  check pvs "$1" "$(few "$2")" -- --backend gpu "${@:3}"
}
on_both "$real/rotterdam.glb" "$real/rotterdam.awkward.cells"
on_both "$made/slits.glb" "$made/slits.cells"
on_both "$made/arcades.glb" "$made/arcades.cells" --umbra half
on_both "$made/materials.glb" "$made/materials.cells" --umbra full
check pvs "$real/munich.glb" "$real/munich.cells" -- --method erosion
check pvs "$made/slits.glb" "$made/slits.cells" -- --method exact
check pvs "$made/arcades.glb" "$made/arcades.cells" -- --occluders umbra-volume --occluder-budget 20
check pvs "$made/towers.glb" "$made/towers.cells" -- --backend cpu --budget-ms 1
check pvs "$real/zdm2.glb" "$(few "$real/zdm2.cells")" -- --backend cpu --refine 0

# The baked cells are a grid of their own, so that each of the checker's gets a union.
"$program" bake "$made/arcades.glb" "$target/arcades.pvs" --backend cpu --within -30,0.25,-30,30,4.25,30 --cell-size 10,2
check pvs "$made/arcades.glb" "$made/arcades.cells" -- --baked "$target/arcades.pvs"

for umbra in multi full half; do
  check boxes "$real/munich.glb" "$real/munich.cells" -- --backend cpu --umbra "$umbra"
done

"$python" "$shared/tools/check_gpu.py" "$real/munich.glb" "$(few "$real/munich.cells")" --program "$program"
"$python" "$shared/tools/check_streaming.py" "$real/munich.glb" "$real/munich.cells" --program "$program" --max-fetched 1.5
"$python" "$shared/tools/check_formats.py" "$program"
"$python" "$shared/tools/check_measures.py" "$program"
"$python" "$shared/tools/check_cases.py" "$program"
