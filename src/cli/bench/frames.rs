//! What a PVS is for: frame times with it and with frustum culling alone, in a city and in one ten times its size.

use super::harness::Bench;
use super::paper::CITY_TRIANGLES;
use super::table::{Table, Value, row};
use crate::Result;
use crate::gpu::Gpu;
use crate::scene::Source;
use crate::viewer::offscreen::{Culling, FRAME_SECONDS, Plan, fly};

const SIZE: [u32; 2] = [640, 360];

pub(super) fn tables(bench: &Bench) -> Result<Vec<Table>> {
    let columns = [
        "triangles",
        "PVS: drawn",
        "PVS: frame ms",
        "frustum: drawn",
        "frustum: frame ms",
        "frustum / PVS",
        "PVS frame against the smaller",
    ];
    let mut table = Table::new(format!("Frame time in the city at {}x{}", SIZE[0], SIZE[1]), &columns);
    let gpu = match Gpu::headless("picture") {
        Ok(gpu) => gpu,
        Err(error) => return Ok(vec![table.with_note(format!("Not measured. {error}."))]),
    };
    // Without a PVS one frame can take seconds.
    let (pvs_frames, frustum_frames, mut smaller_ms) = (bench.pick(20, 300), 3, None);
    for triangles in [CITY_TRIANGLES / 10, CITY_TRIANGLES] {
        let world = bench.on(Source::City { triangles: bench.scaled(triangles), seed: bench.seed() })?.world;
        let length = f64::from(pvs_frames) * FRAME_SECONDS * bench.settings.flight.speed;
        let figures = |frames, culling| {
            let tour = Some(world.tour(length, length / (f64::from(frames) * FRAME_SECONDS)));
            let plan = Plan { tour, ..Plan::new(frames, SIZE, culling) };
            fly(&gpu, &world, &bench.settings, &plan, &bench.job).map(|it| it.figures)
        };
        let (pvs, frustum) = (figures(pvs_frames, Culling::Pvs)?, figures(frustum_frames, Culling::Frustum)?);
        let ms = pvs.frame_ms_median;
        let growth = Value::from(smaller_ms.replace(ms).map(|smaller| ms / smaller));
        table.push(row![
            world.scene().triangle_count(),
            pvs.drawn_triangles_median,
            ms,
            frustum.drawn_triangles_median,
            frustum.frame_ms_median,
            frustum.frame_ms_median / ms,
            growth,
        ]);
    }
    Ok(vec![table.with_note(format!(
        "Medians over one stretch of the default tour, in {pvs_frames} frames with a PVS and in {frustum_frames} \
         without, drawn on {}.",
        gpu.name()
    ))])
}
