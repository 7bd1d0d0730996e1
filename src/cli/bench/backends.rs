//! The GPU against the CPU on this machine.

use super::harness::Bench;
use super::table::{Table, row};
use crate::gpu::Gpu;
use crate::visibility::name_of;
use crate::{Backend, Options, Result};

pub(super) fn tables(bench: &mut Bench) -> Result<Vec<Table>> {
    let cells = bench.cells(bench.pick(2, 8))?;
    let gpu = bench.visibility.gpu().cloned();
    let columns = ["backend", "device", "ms", "times the CPU's speed", "triangles kept", "times the CPU's", "missed"];
    let mut table = Table::new("The GPU against the CPU", &columns).with_note(format!(
        "Times are medians over {} cells, from the request to the answer, after a first query. Counts are sums.",
        cells.len()
    ));
    let devices = [
        (Backend::Cpu, Some(format!("{} threads", rayon::current_num_threads()))),
        (Backend::Gpu, gpu.as_ref().map(Gpu::name)),
    ];
    bench.job.begin("racing the backends", cells.len() * devices.len());
    let mut on_cpu = None;
    for (backend, device) in devices.into_iter().filter_map(|(backend, device)| Some((backend, device?))) {
        let options = Options { backend, ..bench.options() };
        cells.first().map(|&cell| bench.visibility.pvs(cell, &options)).transpose()?;
        let sum = bench.measure(&cells, &options)?;
        let cpu = on_cpu.get_or_insert(sum);
        let (speed, kept) = (cpu.time.div_duration_f64(sum.time), sum.pvs.triangles as f64 / cpu.pvs.triangles as f64);
        table.push(row![name_of(backend).to_uppercase(), device, sum.time, speed, sum.pvs.triangles, kept, sum.missed]);
    }
    Ok(vec![table])
}
