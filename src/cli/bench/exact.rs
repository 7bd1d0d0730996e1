//! Exact visibility queries, with and without the two ideas of the paper, beside the paper's own table.

use std::time::{Duration, Instant};

use super::harness::Bench;
use super::table::{Table, Value, row};
use crate::exact::{Effort, Prover, Settings, Verdict};
use crate::geometry::area_normal;
use crate::{Backend, Method, Options, Result, Viewcell};

const COLUMNS: [&str; 8] = ["case", "verdict", "share %", "splits", "most splits", "lines", "ms", "most ms"];

/// Figure 14 of the paper. For each scene: the visible share in percent; then for visible and for hidden pairs the mean
/// and most splits, the mean lines, and the mean and most milliseconds.
const PAPER: [(&str, f64, [[f64; 5]; 2]); 4] = [
    ("Vienna, 26k triangles", 8.0, [[7.5, 169.0, 7.5, 4.3, 112.7], [5.1, 162.0, 6.5, 6.6, 106.7]]),
    ("Level 12, 104k", 16.0, [[19.3, 2400.0, 11.8, 10.7, 1500.0], [51.8, 6700.0, 32.6, 34.5, 5400.0]]),
    ("Level 1, 187k", 46.6, [[70.1, 42_900.0, 34.7, 62.0, 56_400.0], [117.7, 20_300.0, 60.6, 113.3, 30_500.0]]),
    ("Bonga, 4.6M", 22.3, [[17.7, 6900.0, 11.0, 80.5, 24_500.0], [15.2, 15_400.0, 8.9, 107.6, 35_400.0]]),
];

/// Low enough that the queries without guidance end.
const MAX_SPLITS: u32 = 5000;

pub(super) fn tables(bench: &mut Bench) -> Result<Vec<Table>> {
    let pairs = pairs(bench)?;
    let prover = Prover::on(bench.prepared(), &bench.job)?;
    let mut table = Table::new("Exact queries", &COLUMNS).with_note(format!(
        "{} pairs of a cell and a triangle that faces it, on one thread, with at most {MAX_SPLITS} splits each. Half of \
         the triangles are from the ray-space PVS, and half from the whole scene. Figures are means unless marked.",
        pairs.len()
    ));
    let cases = [
        ("guided, silhouettes", true, true),
        ("guided, triangles", true, false),
        ("unguided, silhouettes", false, true),
        ("unguided, triangles", false, false),
    ];
    bench.job.begin("exact queries", cases.len() * pairs.len());
    for (case, guided, silhouettes) in cases {
        let mut runs = [("visible", Vec::new()), ("hidden", Vec::new()), ("undecided", Vec::new())];
        for &(cell, triangle) in &pairs {
            let (settings, began) = (Settings { max_splits: MAX_SPLITS, guided, silhouettes }, Instant::now());
            let (verdict, effort) = prover.triangle(cell, triangle, settings, &bench.job)?;
            let kind = match verdict {
                Verdict::Visible(_) => 0,
                Verdict::Hidden => 1,
                Verdict::Undecided => 2,
            };
            runs[kind].1.push((effort, began.elapsed()));
            bench.job.advance(1);
        }
        for (verdict, runs) in runs.iter().filter(|(_, runs)| !runs.is_empty()) {
            table.push([row![case, *verdict, 100.0 * runs.len() as f64 / pairs.len() as f64], figures(runs)].concat());
        }
    }
    Ok(vec![table, paper(), whole_cells(bench, &prover)?])
}

/// Random triangles of a city are nearly all deep in its shadow, so half are taken from where the doubt is.
fn pairs(bench: &mut Bench) -> Result<Vec<(Viewcell, u32)>> {
    let (prepared, per_half) = (bench.prepared(), bench.pick(10, 100));
    let (mut random, mut pairs) = (fastrand::Rng::with_seed(bench.seed()), Vec::new());
    for cell in bench.cells(bench.pick(1, 4))? {
        let pvs = bench.visibility.pvs(cell, &rayspace(bench))?;
        let faces_cell = |&triangle: &u32| {
            let (corners, material) = prepared.scene.triangle(triangle);
            let normal = area_normal(&corners);
            material.two_sided || cell.bounds().support(normal) > normal.dot(corners[0])
        };
        let near = random.choose_multiple(pvs.triangles.iter().filter(faces_cell), per_half);
        let anywhere = (0..20 * per_half).filter_map(|_| random.choice(0..prepared.scene.triangle_count()));
        pairs.extend(near.into_iter().chain(anywhere.filter(faces_cell).take(per_half)).map(|it| (cell, it)));
    }
    Ok(pairs)
}

fn figures(runs: &[(Effort, Duration)]) -> Vec<Value> {
    let mean =
        |count: fn(&Effort) -> u32| runs.iter().map(|run| f64::from(count(&run.0))).sum::<f64>() / runs.len() as f64;
    let (splits, times) = (runs.iter().map(|run| run.0.splits), runs.iter().map(|run| run.1));
    let time = times.clone().sum::<Duration>() / runs.len() as u32;
    row![mean(|effort| effort.splits), splits.max(), mean(|effort| effort.lines), time, times.max()]
}

/// What the debugger does with a cell: settle its visible set, and audit all that ray space culls.
fn whole_cells(bench: &mut Bench, prover: &Prover) -> Result<Table> {
    let columns = ["PVS", "VS", "undecided", "ms", "culled", "missed", "glimpsed", "culled, undecided", "audit ms"];
    let mut table = Table::new("Settling and auditing a cell", &columns).with_note(
        "Triangles, a row for each cell, on all threads. The times leave out the ray-space PVS. A culled triangle is \
         missed if its witness has 1 mm of clearance, and glimpsed if it has less.",
    );
    for cell in bench.cells(bench.pick(1, 4))? {
        let pvs = bench.visibility.pvs(cell, &rayspace(bench))?.triangles;
        let began = Instant::now();
        let bounds = prover.refine(cell, &pvs, &bench.job, |_| {})?;
        let (settling, audit) = (began.elapsed(), prover.audit(cell, &pvs, &bench.job)?);
        let culled = bench.visibility.scene().triangle_count() - pvs.len();
        let audited = row![culled, audit.missed.len(), audit.glimpsed, audit.undecided, began.elapsed() - settling];
        table.push([row![pvs.len(), bounds.lower.len(), bounds.undecided(), settling], audited].concat());
    }
    Ok(table)
}

fn rayspace(bench: &Bench) -> Options {
    Options { method: Method::Rayspace, backend: Backend::Cpu, ..bench.options() }
}

fn paper() -> Table {
    let mut table = Table::new("Exact queries in the paper", &COLUMNS).with_note(
        "Figure 14 of Haumont, Mäkinen and Nirenstein (2005): 100,000 random pairs of a cell and an object's box in \
         each scene, guided and with silhouettes, on a 1.9 GHz Pentium 4.",
    );
    for (scene, visible_share, [visible, hidden]) in PAPER {
        for (verdict, share, figures) in
            [("visible", visible_share, visible), ("hidden", 100.0 - visible_share, hidden)]
        {
            table.push([row![scene, verdict, share], figures.map(Value::from).into()].concat());
        }
    }
    table
}
