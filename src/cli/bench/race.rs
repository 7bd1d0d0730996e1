//! The PVS against what one would otherwise write: uniform ray sampling, given the same time and more.

use std::time::{Duration, Instant};

use super::harness::{Bench, Measure};
use super::table::{Table, Value, row};
use crate::visibility::{Prepared, Sampler, name_of};
use crate::{Backend, Job, Options, Pvs, Result, Viewcell};

pub(super) fn tables(bench: &mut Bench) -> Result<Vec<Table>> {
    let columns = ["contender", "ms", "rays a cell", "triangles kept", "missed", "missed % of VS"];
    let (cells, backends, prepared) = (bench.cells(bench.pick(2, 8))?, bench.backends(), bench.prepared());
    let mut table = Table::new("The race against ray sampling", &columns).with_note(format!(
        "Counts are sums over {} cells, times medians. The sampler casts uniform rays in double precision on all \
         cores; a tuned single-precision ray tracer would cast several times as many.",
        cells.len()
    ));
    let allowances = bench.pick(&[1][..], &[1, 10]);
    bench.job.begin("racing the sampler", cells.len() * backends.len() * (1 + allowances.len()));
    for backend in backends {
        let options = Options { backend, ..bench.options() };
        let ours = bench.measure(&cells, &options)?;
        table.push(new_row(
            format!("{} on the {}", name_of(options.method), name_of(backend).to_uppercase()),
            None,
            &ours,
        ));
        for &times in allowances {
            let mut rays = 0;
            let sampled =
                bench.measure_with(&cells, |_, cell| sample_for(ours.time * times, cell, &prepared, &mut rays))?;
            table.push(new_row(format!("sampling, {times} x that time"), Some(rays / cells.len()), &sampled));
        }
    }
    Ok(vec![table])
}

fn new_row(contender: String, rays: Option<usize>, sum: &Measure) -> Vec<Value> {
    let share = sum.missed as f64 / sum.visible.triangles as f64;
    row![contender, sum.time, rays, sum.pvs.triangles, sum.missed, 100.0 * share]
}

/// Casts rays until the time is up, and adds their number to `rays`.
fn sample_for(time: Duration, cell: Viewcell, prepared: &Prepared, rays: &mut usize) -> Result<Pvs> {
    let round = 1024 * rayon::current_num_threads();
    let (began, mut sampler) = (Instant::now(), Sampler::new(cell));
    while began.elapsed() < time {
        sampler.cast_uniform(prepared, round, &Job::default())?;
        *rays += round;
    }
    let pvs = Pvs::new(sampler.seen(), Backend::Cpu);
    Ok(Pvs { time: began.elapsed(), ..pvs })
}
