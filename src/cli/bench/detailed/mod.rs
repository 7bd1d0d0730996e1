//! The PVS where geometry is fine, curved or indoors, which the papers' scenes of boxes are not.

mod scenes;
mod shapes;
#[cfg(test)]
mod tests;

use std::time::Instant;

use self::scenes::{Generator, KINDS, Site, museum};
use super::harness::{Bench, cell_on};
use super::table::{Table, row};
use crate::visibility::name_of;
use crate::{Result, Scene, Viewcell};

/// A person's range of eye heights, over a few steps.
const CELL_WIDTH_M: f64 = 2.0;
const CELL_FOOT_M: f64 = 1.2;
const CELL_HEIGHT_M: f64 = 0.8;

/// At this share of its size along each axis, a scene is ready in a moment.
const QUICK_SCALE: f64 = 0.2;

/// A scene at a share of its full size along each axis, and three cells in it.
fn generated(generate: Generator, seed: u64, scale: f64) -> Result<(Scene, Vec<Viewcell>)> {
    let mut site = Site::new(seed, scale);
    let cell_at = |ground: glam::DVec3| cell_on(ground.with_y(ground.y + CELL_FOOT_M), CELL_WIDTH_M, CELL_HEIGHT_M);
    let cells = generate(&mut site).into_iter().map(cell_at).collect::<Result<_>>()?;
    Ok((site.finish(), cells))
}

/// A few rooms with statues, and a cell in one.
pub(in crate::cli) fn rooms() -> Result<(Scene, Viewcell)> {
    generated(museum, 1, QUICK_SCALE).map(|(scene, cells)| (scene, cells[0]))
}

pub(super) fn tables(bench: &Bench) -> Result<Vec<Table>> {
    let count = bench.pick(1, 3);
    let columns =
        ["scene", "triangles", "prepare ms", "PVS", "VS", "PVS/VS", "PVS/VS objects", "% kept", "missed", "ms"];
    let mut table = Table::new("Detailed scenes", &columns).with_note(format!(
        "Means over {count} cells of {CELL_WIDTH_M} x {CELL_HEIGHT_M} x {CELL_WIDTH_M} m. Times are medians, from the {}.",
        name_of(bench.usual_backend()).to_uppercase()
    ));
    for (name, generate) in KINDS {
        let (scene, cells) = generated(generate, bench.seed(), bench.pick(QUICK_SCALE, 1.0))?;
        let (triangles, began) = (scene.triangle_count(), Instant::now());
        let mut there = bench.on_scene(scene)?;
        there.visibility.solver(&bench.options(), &bench.job)?;
        let preparing = began.elapsed();

        bench.job.begin(name, count);
        let sum = there.measure(&cells[..count], &bench.options())?;
        let [kept, visible] = [sum.pvs, sum.visible].map(|size| size.triangles / count as u64);
        let share = 100.0 * kept as f64 / f64::from(triangles);
        let ratios = row![sum.triangle_ratio(), sum.object_ratio(), share, sum.missed, sum.time];
        table.push([row![name, triangles, preparing, kept, visible], ratios].concat());
    }
    Ok(vec![table])
}
