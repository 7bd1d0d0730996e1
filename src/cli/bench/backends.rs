//! The GPU against the CPU on this machine, and the counts that decide a graphics card's speed.

use std::time::Duration;

use super::harness::{Bench, median};
use super::table::{Table, row};
use crate::gpu::Gpu;
use crate::visibility::{Figures, Query, RaySpace, Solver, Variant, name_of};
use crate::{Backend, Job, Method, Options, Result, Viewcell};

pub(super) fn tables(bench: &mut Bench) -> Result<Vec<Table>> {
    let cells = bench.cells(bench.pick(2, 8))?;
    let gpu = bench.visibility.gpu().cloned();
    let mut tables = vec![race(bench, &cells, gpu.as_ref())?];
    tables.extend(gpu.map(|gpu| counts(bench, &cells, &gpu)).transpose()?);
    Ok(tables)
}

fn race(bench: &mut Bench, cells: &[Viewcell], gpu: Option<&Gpu>) -> Result<Table> {
    let columns = ["backend", "device", "ms", "times the CPU's speed", "triangles kept", "times the CPU's", "missed"];
    let mut table = Table::new("The GPU against the CPU", &columns).with_note(format!(
        "Times are medians over {} cells, from the request to the answer, after a first query. Counts are sums.",
        cells.len()
    ));
    let devices =
        [(Backend::Cpu, Some(format!("{} threads", rayon::current_num_threads()))), (Backend::Gpu, gpu.map(Gpu::name))];
    bench.job.begin("racing the backends", cells.len() * devices.len());
    let mut on_cpu = None;
    for (backend, device) in devices.into_iter().filter_map(|(backend, device)| Some((backend, device?))) {
        let options = Options { backend, ..bench.options() };
        cells.first().map(|&cell| bench.visibility.pvs(cell, &options)).transpose()?;
        let sum = bench.measure(cells, &options)?;
        let cpu = on_cpu.get_or_insert(sum);
        let (speed, kept) = (cpu.time.div_duration_f64(sum.time), sum.pvs.triangles as f64 / cpu.pvs.triangles as f64);
        table.push(row![name_of(backend).to_uppercase(), device, sum.time, speed, sum.pvs.triangles, kept, sum.missed]);
    }
    Ok(table)
}

fn counts(bench: &Bench, cells: &[Viewcell], gpu: &Gpu) -> Result<Table> {
    let columns = [
        "beams",
        "submissions",
        "readbacks",
        "kilobytes",
        "device ms",
        "longest submission ms",
        "work / longest chain",
    ];
    let mut table = Table::new("A ray-space query on the GPU", &columns).with_note(
        "Means over the cells, but for the median time on the device and the longest submission. That time is from \
         timestamp queries, if the adapter has them. The last figure is how many lanes the query could keep busy: all \
         its operations over its longest chain of dependent ones, as the shader counts them with a card's workgroups.",
    );
    let options = Options { method: Method::Rayspace, ..bench.options() };
    let run = |variant: Variant| -> Result<Vec<_>> {
        let (prepared, quiet) = (bench.prepared(), &Job::default());
        let mut solver = RaySpace::measured(bench.prepared(), gpu, variant, &bench.job)?;
        solver.set_up_for(&options, quiet)?;
        bench.job.begin("counting", cells.len());
        let measure = |&cell: &Viewcell| {
            bench.job.check()?;
            let pvs = solver.solve(Query::new(prepared.eyes_of(cell), &options, quiet))?;
            bench.job.advance(1);
            Ok((pvs.counters, solver.gpu_figures()))
        };
        cells.iter().map(measure).collect()
    };
    let timed = gpu.guarded(|| run(Variant::for_adapter(gpu)))?;
    let counted = gpu.guarded(|| run(Variant { counts_work: true, ..Variant::CARD }))?;

    let mean = |of: fn(&Figures) -> f64| timed.iter().map(|(_, it)| of(it)).sum::<f64>() / cells.len() as f64;
    let on_device: Option<Vec<Duration>> = timed.iter().map(|(_, it)| it.device_time).collect();
    let [work, chain] = counted.iter().fold([0, 0], |[work, chain], (_, it)| [work + it.work, chain + it.chain]);
    table.push(row![
        timed.iter().map(|(it, _)| it.beams).sum::<u64>() / cells.len().max(1) as u64,
        mean(|it| it.submissions.into()),
        mean(|it| it.readbacks.into()),
        mean(|it| it.bytes_read as f64 / 1e3),
        on_device.map(median),
        timed.iter().filter_map(|(it, _)| it.longest_submission).max(),
        work as f64 / chain as f64,
    ]);
    Ok(table)
}
