//! All methods on the same cells.

use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;

use super::harness::Bench;
use super::table::{Table, Value, row};
use crate::visibility::name_of;
use crate::{Backend, Error, Job, Method, Options, Result, Umbra};

pub(super) fn tables(bench: &mut Bench) -> Result<Vec<Table>> {
    let (cells, limit) = (bench.cells(bench.pick(1, 4))?, Duration::from_secs(bench.pick(3, 60)));
    let columns = ["method", "backend", "missed", "PVS/VS", "PVS/VS objects", "ms"];
    let mut table = Table::new("All methods on the same cells", &columns).with_note(format!(
        "Cells: {}. Counts are sums, times medians. Dashes mark a method that was stopped after {} s.",
        cells.len(),
        limit.as_secs()
    ));
    let contenders = contenders(bench);
    bench.job.begin("all methods", cells.len() * contenders.len());
    for &cell in &cells {
        bench.sampler(cell)?;
    }
    for (name, options) in contenders {
        bench.visibility.solver(&options, &Job::default())?;
        let measured = within(limit, |job| {
            bench.measure_with(&cells, |visibility, cell| visibility.pvs_with(cell, &options, job))
        });
        let figures = match measured {
            Ok(sum) => row![sum.missed, sum.triangle_ratio(), sum.object_ratio(), sum.time],
            Err(Error::Cancelled) => vec![Value::Missing; 4],
            Err(error) => return Err(error),
        };
        table.push([row![name, name_of(options.backend)], figures].concat());
    }
    Ok(vec![table])
}

fn contenders(bench: &Bench) -> Vec<(String, Options)> {
    let with = |method, backend| Options { method, backend, ..bench.options() };
    let mut contenders = Vec::new();
    for umbra in [Umbra::Multi, Umbra::Full, Umbra::Half] {
        let on =
            |backend| (format!("rayspace, {}", name_of(umbra)), Options { umbra, ..with(Method::Rayspace, backend) });
        contenders.extend(bench.backends().into_iter().map(on));
    }
    let name = format!("erosion, {}", name_of(bench.options().erosion));
    contenders.extend(bench.backends().into_iter().map(|backend| (name.clone(), with(Method::Erosion, backend))));
    contenders.extend([Method::Exact, Method::Sampled].map(|method| (name_of(method), with(method, Backend::Cpu))));
    contenders
}

/// Runs `work` with a job that is cancelled after `limit`.
fn within<T>(limit: Duration, work: impl FnOnce(&Job) -> T) -> T {
    let job = &Job::default();
    let (working, finished) = crossbeam_channel::bounded::<()>(0);
    std::thread::scope(|scope| {
        scope.spawn(move || {
            if finished.recv_timeout(limit) == Err(RecvTimeoutError::Timeout) {
                job.cancel();
            }
        });
        let _working = working;
        work(job)
    })
}
