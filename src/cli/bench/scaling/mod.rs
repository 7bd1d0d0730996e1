//! How cost grows with the scene: the PVSs of the same cells in a city and in one nine times its size, and loading.

mod loading;
mod towns;

use std::time::Instant;

use super::harness::{Bench, median};
use super::table::{Table, row};
use crate::scene::Source;
use crate::visibility::name_of;
use crate::{Options, Result};

pub(super) fn tables(bench: &Bench) -> Result<Vec<Table>> {
    Ok(vec![visibility(bench)?, loading::table(bench)?])
}

fn visibility(bench: &Bench) -> Result<Table> {
    let columns = ["triangles", "backend", "load and prepare ms", "mean PVS", "ms", "time against the smaller"];
    let mut table = Table::new("PVS time against the size of the city", &columns).with_note(
        "The same street cells in both: the larger city adds outskirts, which are nearly all hidden. Times are medians.",
    );
    let (mut cells, mut smaller_times) = (Vec::new(), Vec::new());
    for triangles in [3_000_000, 27_000_000] {
        let began = Instant::now();
        let mut city = bench.on(Source::City { triangles: bench.scaled(triangles), seed: bench.seed() })?;
        let loading = began.elapsed();
        if cells.is_empty() {
            cells = city.cells(bench.pick(3, 15))?;
        }
        for (index, backend) in bench.backends().into_iter().enumerate() {
            bench.job.begin("scaling", cells.len());
            let (options, mut kept, mut times) = (Options { backend, ..bench.options() }, 0, Vec::new());
            for &cell in &cells {
                let pvs = city.visibility.pvs(cell, &options)?;
                kept += pvs.triangle_count() as usize;
                times.push(pvs.time);
                bench.job.advance(1);
            }
            let time = median(times);
            let growth = smaller_times.get(index).map(|&smaller| time.div_duration_f64(smaller));
            smaller_times.push(time);
            let triangles = city.visibility.scene().triangle_count();
            table.push(row![triangles, name_of(backend), loading, kept / cells.len(), time, growth]);
        }
    }
    Ok(table)
}
