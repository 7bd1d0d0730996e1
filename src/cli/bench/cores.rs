//! What wide vectors and more threads gain on the CPU.

use std::time::{Duration, Instant};

use fearless_simd::Level;

use super::harness::Bench;
use super::table::{Table, row};
use crate::visibility::{Query, RaySpace};
use crate::{Error, Job, Result};

pub(super) fn tables(bench: &Bench) -> Result<Vec<Table>> {
    let (cells, options, job) = (bench.cells(bench.pick(1, 8))?, bench.options(), Job::default());
    let (prepared, all_threads) = (bench.prepared(), rayon::current_num_threads());
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let one_thread = one_thread.map_err(|error| Error::Invalid(format!("cannot start a thread: {error}")))?;
    let time = |cell, is_narrow: bool| -> Result<Duration> {
        let mut solver = RaySpace::new(prepared.clone(), None, &job)?;
        let (query, began) = (Query::new(prepared.eyes_of(cell), &options, &job), Instant::now());
        solver.tuning.vectors = if is_narrow { Level::baseline() } else { Level::new() };
        solver.solve_with_occluders(query, None)?;
        Ok(began.elapsed())
    };

    // The three take turns, so that a busy machine slows them alike.
    let (rounds, mut sums) = (bench.pick(1, 3), [Duration::ZERO; 3]);
    bench.job.begin("vectors and threads", cells.len());
    for &cell in &cells {
        let mut best = [Duration::MAX; 3];
        for _ in 0..rounds {
            let narrow = one_thread.install(|| time(cell, true))?;
            let times = [narrow, one_thread.install(|| time(cell, false))?, time(cell, false)?];
            best = std::array::from_fn(|way| best[way].min(times[way]));
        }
        sums = std::array::from_fn(|way| sums[way] + best[way]);
        bench.job.advance(1);
    }

    let mut table = Table::new("Vectors and threads", &["vectors", "threads", "ms", "times faster than the row above"])
        .with_note(format!("Ray space on the CPU. Means over {} cells, each the best of {rounds} runs.", cells.len()));
    for (way, (vectors, threads)) in [("4 lanes", 1), ("widest", 1), ("widest", all_threads)].into_iter().enumerate() {
        let gain = sums[way.saturating_sub(1)].div_duration_f64(sums[way]);
        table.push(row![vectors, threads, sums[way] / cells.len().max(1) as u32, gain]);
    }
    Ok(vec![table])
}
