//! Tables 3.1 to 3.5 of Leyvand's thesis on ray-space factorization, with its figures beside ours.
//!
//! Its scenes are like ours but not the same, and its times are from a 2 GHz Pentium 4 with a GeForce4 Ti.

use glam::DVec3;

use super::harness::{Bench, Measure, cell_on};
use super::streets::ABOVE_GROUND_M;
use super::table::{Table, Value, row};
use crate::scene::Source;
use crate::scene::generate::{CLEARING, COURTYARD, JUNCTION};
use crate::visibility::name_of;
use crate::{Method, Options, Result, Umbra, Viewcell};

/// The sizes of the paper's scenes, in triangles.
pub(super) const CITY_TRIANGLES: u32 = 26_800_000;
const BOX_FIELD_TRIANGLES: u32 = 20_700_000;

/// The heights of the paper's cells.
const CITY_CELL_HEIGHT_M: f64 = 2.5;
const BOX_FIELD_CELL_HEIGHT_M: f64 = 10.0;

/// A row of the paper: the cell's width in metres, milliseconds, and PVS and VS in triangles.
type Published = (u32, u32, u32, u32);

const OFF_JUNCTION: [Published; 5] =
    [(3, 310, 2412, 1760), (9, 410, 2840, 2632), (14, 580, 3592, 2894), (20, 710, 4568, 2928), (25, 780, 5224, 2960)];
const ON_JUNCTION: [Published; 5] = [
    (3, 400, 8832, 6824),
    (9, 510, 12184, 9072),
    (14, 960, 13576, 9184),
    (20, 1560, 18304, 9888),
    (25, 2010, 21608, 10072),
];
const NEAR: [Published; 5] = [
    (5, 930, 4864, 1312),
    (10, 1100, 6032, 1424),
    (15, 1270, 7184, 1552),
    (20, 1390, 8176, 1632),
    (30, 1870, 13136, 2400),
];
const FAR: [Published; 5] = [
    (5, 3220, 35456, 14224),
    (10, 3450, 37072, 14256),
    (15, 3590, 38912, 14304),
    (20, 3710, 40080, 14416),
    (30, 4040, 43248, 14672),
];
const HALF_UMBRA: [Published; 4] =
    [(3, 966, 28296, 7536), (9, 1149, 31936, 7720), (14, 1184, 33504, 7808), (25, 1253, 36480, 8304)];
const FULL_UMBRA: [Published; 4] =
    [(3, 1354, 18968, 7536), (9, 1704, 22368, 7720), (14, 1745, 22576, 7808), (25, 1845, 24520, 8304)];
const BY_RESOLUTION: [(u32, Published); 4] = [
    (128, (25, 626, 36936, 10072)),
    (256, (25, 1217, 27920, 10072)),
    (512, (25, 2011, 21608, 10072)),
    (1024, (25, 5335, 14168, 10072)),
];
const VIENNA: [Published; 6] = [
    (3, 180, 964, 424),
    (14, 190, 1216, 514),
    (25, 220, 1546, 592),
    (50, 360, 3396, 502),
    (100, 450, 4424, 744),
    (150, 580, 5720, 930),
];

/// Table 3.1: the city, within a block and on a junction.
pub(super) fn junctions(bench: &Bench) -> Result<Vec<Table>> {
    let mut city = bench.on(Source::City { triangles: bench.scaled(CITY_TRIANGLES), seed: bench.seed() })?;
    let places = [("in a block", COURTYARD, OFF_JUNCTION), ("junction", JUNCTION, ON_JUNCTION)];
    at_places(&mut city, "Table 3.1, on and off a junction", places, CITY_CELL_HEIGHT_M, true)
}

/// Table 3.2: the box field, from its clearing and from outside.
pub(super) fn box_field(bench: &Bench) -> Result<Vec<Table>> {
    let mut field = bench.on(Source::Boxes { triangles: bench.scaled(BOX_FIELD_TRIANGLES), seed: bench.seed() })?;
    let outside = CLEARING.with_x(field.visibility.scene().bounds().max.x + 200.0);
    let places = [("near", CLEARING, NEAR), ("far", outside, FAR)];
    at_places(&mut field, "Table 3.2, within and 200 m outside the box field", places, BOX_FIELD_CELL_HEIGHT_M, false)
}

/// With `is_proved` each row also gets the visible set of the exact method. Rays miss much of what shows only through the
/// slits between towers.
fn at_places(
    bench: &mut Bench,
    title: &str,
    places: [(&str, DVec3, [Published; 5]); 2],
    cell_height: f64,
    is_proved: bool,
) -> Result<Vec<Table>> {
    let note = format!("Cells are {cell_height} m high, like the paper's.");
    let last_columns: &[&str] = if is_proved { &["exact VS", "PVS/exact VS"] } else { &[] };
    let mut table = new_table(bench, title, &["place"], &note).with_columns(last_columns);
    let rows = places.iter().flat_map(|(name, ground, rows)| thinned(bench, rows).map(move |row| (name, ground, row)));
    let rows: Vec<_> = rows.collect();
    bench.job.begin("cells by place", rows.len());
    for (&name, &ground, published) in rows {
        let cell = cell_over(ground, published, cell_height)?;
        let measure = bench.measure_steadily(cell, &bench.options())?;
        let mut row = new_row(row![name], &measure, 1, published, true);
        if is_proved {
            let proved = proved_visible(bench, cell)?;
            row.extend(row![proved, measure.pvs.triangles as f64 / f64::from(proved)]);
        }
        table.push(row);
    }
    Ok(vec![table])
}

/// How many triangles the exact method finds a witness ray for.
fn proved_visible(bench: &mut Bench, cell: Viewcell) -> Result<u32> {
    let options = Options { method: Method::Exact, budget_ms: Some(bench.pick(2e3, 30e3)), ..bench.options() };
    let exact = bench.visibility.pvs(cell, &options)?;
    Ok(exact.triangle_count() - exact.given_up())
}

/// Table 3.3: half, full and multi umbra.
pub(super) fn umbrae(bench: &mut Bench) -> Result<Vec<Table>> {
    let count = bench.pick(2, 6);
    let note = "Means over the cells. The paper's city has 20M triangles, and it has no multi umbra.";
    let mut table = new_table(bench, "Table 3.3, umbra modes", &["umbra"], note);
    let rows: Vec<_> = thinned(bench, &HALF_UMBRA).zip(thinned(bench, &FULL_UMBRA)).collect();
    bench.job.begin("umbra modes", rows.len() * count * 3);
    for (half, full) in rows {
        let cells = bench.cells_of_width(half.0.into(), count)?;
        for (umbra, published) in [(Umbra::Half, half), (Umbra::Full, full), (Umbra::Multi, full)] {
            let measure = bench.measure(&cells, &Options { umbra, ..bench.options() })?;
            table.push(new_row(row![name_of(umbra)], &measure, cells.len(), published, umbra != Umbra::Multi));
        }
    }
    Ok(vec![table])
}

/// Table 3.4: the resolution of ray space.
pub(super) fn resolutions(bench: &mut Bench) -> Result<Vec<Table>> {
    let note = "One cell; in the generated city it is on a junction, like the paper's. Our resolution counts \
                directions across a quadrant, the paper's the pixels across a square map.";
    let mut table = new_table(bench, "Table 3.4, resolution", &["resolution"], note);
    let rows: Vec<_> = thinned(bench, &BY_RESOLUTION).collect();
    let (_, first) = rows[0];
    let cell = match bench.world.source {
        Source::City { .. } if !bench.has_given_cells() => cell_over(JUNCTION, first, CITY_CELL_HEIGHT_M)?,
        _ => bench.cells_of_width(first.0.into(), 1)?[0],
    };
    bench.job.begin("resolutions", rows.len());
    for (resolution, published) in rows {
        let measure = bench.measure_steadily(cell, &Options { resolution, ..bench.options() })?;
        table.push(new_row(row![resolution], &measure, 1, published, true));
    }
    Ok(vec![table])
}

/// Table 3.5: cells up to 150 m wide.
pub(super) fn cell_sizes(bench: &mut Bench) -> Result<Vec<Table>> {
    let count = bench.pick(1, 3);
    let note = "Means over the cells, which are 2 m high; wide ones hold whole buildings. The paper's scene is Vienna.";
    let mut table = new_table(bench, "Table 3.5, small and large cells", &[], note);
    let rows: Vec<_> = thinned(bench, &VIENNA).collect();
    bench.job.begin("cell sizes", rows.len() * count);
    for published in rows {
        let cells = bench.cells_of_width(published.0.into(), count)?;
        let measure = bench.measure(&cells, &bench.options())?;
        table.push(new_row(row![], &measure, cells.len(), published, true));
    }
    Ok(vec![table])
}

/// All rows, or in a quick run the first two.
fn thinned<'a, T: Copy>(bench: &Bench, rows: &'a [T]) -> impl Iterator<Item = T> + use<'a, T> {
    rows.iter().copied().take(bench.pick(2, rows.len()))
}

fn cell_over(ground: DVec3, (width, ..): Published, height: f64) -> Result<Viewcell> {
    cell_on(ground + DVec3::Y * ABOVE_GROUND_M, width.into(), height)
}

fn new_table(bench: &Bench, title: &str, keys: &[&str], note: &str) -> Table {
    let ours = ["cell m", "PVS", "VS", "PVS/VS", "PVS objects", "VS objects", "PVS/VS objects", "missed", "ms"];
    let columns = [keys, &ours, &["paper PVS", "paper VS", "paper PVS/VS", "paper ms"]].concat();
    let (name, triangles) = (bench.world.source.name(), bench.visibility.scene().triangle_count());
    Table::new(format!("{title}: {name}, {triangles} triangles"), &columns)
        .with_note(format!("{note} Times are from the {}.", name_of(bench.usual_backend()).to_uppercase()))
}

fn new_row(keys: Vec<Value>, sum: &Measure, cells: usize, published: Published, is_comparable: bool) -> Vec<Value> {
    let (width, milliseconds, pvs, visible) = published;
    let mean = |sum: u64| (sum + cells as u64 / 2) / cells as u64;
    let triangles = row![width, mean(sum.pvs.triangles), mean(sum.visible.triangles), sum.triangle_ratio()];
    let objects = row![mean(sum.pvs.objects), mean(sum.visible.objects), sum.object_ratio(), sum.missed, sum.time];
    let mut paper = row![pvs, visible, f64::from(pvs) / f64::from(visible), milliseconds];
    if !is_comparable {
        paper.fill(Value::Missing);
    }
    [keys, triangles, objects, paper].concat()
}
