//! The time and memory that loading takes in each format, for a town and for one ten times its size.

use std::path::Path;
use std::process::Command;

use super::towns::FORMATS;
use crate::cli::bench::harness::Bench;
use crate::cli::bench::table::{Table, row};
use crate::cli::info::Cost;
use crate::{Error, Result};

const HOUSES: [u32; 2] = [5_000, 50_000];
const MEGABYTE: f64 = 1e6;

/// What `viewcell info --cost --json` prints.
#[derive(serde::Deserialize)]
struct Loaded {
    triangles: u32,
    cost: Cost,
}

pub(super) fn table(bench: &Bench) -> Result<Table> {
    let columns = [
        "format",
        "houses",
        "file MB",
        "triangles",
        "ms",
        "CPU ms",
        "peak MB",
        "CPU time against the smaller",
        "memory against the smaller",
    ];
    let mut table = Table::new("Loading against the size of the town", &columns).with_note(
        "`viewcell info FILE --cost`, each in a process of its own. CPU time is that of all cores together.",
    );
    bench.job.begin("loading", FORMATS.len() * HOUSES.len());
    for (name, write) in FORMATS {
        let mut smaller: Option<Cost> = None;
        for houses in HOUSES.map(|houses| bench.scaled(houses)) {
            bench.job.check()?;
            let folder = tempfile::tempdir().map_err(|error| Error::file(std::env::temp_dir(), error))?;
            let (path, bytes) = (folder.path().join("town"), write(houses));
            std::fs::write(&path, &bytes).map_err(|error| Error::file(&path, error))?;
            let Loaded { triangles, cost } = load(&path)?;
            let growth = |of: fn(&Cost) -> Option<u64>| Some(of(&cost)? as f64 / of(smaller.as_ref()?)? as f64);
            let (time, memory) = (growth(|it| it.cpu_ms), growth(|it| it.peak_bytes));
            let (size, peak) = (bytes.len() as f64 / MEGABYTE, cost.peak_bytes.map(|bytes| bytes as f64 / MEGABYTE));
            table.push(row![name, houses, size, triangles, cost.wall_ms, cost.cpu_ms, peak, time, memory]);
            smaller = Some(cost);
            bench.job.advance(1);
        }
    }
    Ok(table)
}

/// A process's peak of memory never falls, so each load needs a new one.
fn load(path: &Path) -> Result<Loaded> {
    let run = |program| Command::new(program).args(["info", "--cost", "--json"]).arg(path).output();
    let output = std::env::current_exe().and_then(run).map_err(|error| Error::file(path, error))?;
    serde_json::from_slice(&output.stdout).map_err(|_| Error::file(path, String::from_utf8_lossy(&output.stderr)))
}
