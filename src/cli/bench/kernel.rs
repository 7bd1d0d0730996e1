//! Inside the ray-space method: where its time goes, what each shortcut gains, and how its rule to stop trades time for size.

use std::time::{Duration, Instant};

use super::harness::Bench;
use super::table::{Table, row};
use crate::visibility::{Patience, Profile, Query, RaySpace, Stage, Tuning, name_of};
use crate::{Job, Options, Result, Umbra, Viewcell};

/// The name of one of the rule's constants, and its place.
type Constant = (&'static str, fn(&mut Patience) -> &mut f32);

const CONSTANTS: [Constant; 4] = [
    ("tiles per percent", |it| &mut it.tiles_per_percent),
    ("spare triangles", |it| &mut it.spare_triangles),
    ("most growth", |it| &mut it.most_growth),
    ("half umbra", |it| &mut it.half_umbra),
];

/// Sums over the cells.
#[derive(Default)]
struct Work {
    kept: u64,
    time: Duration,
    profile: Profile,
}

pub(super) fn tables(bench: &Bench) -> Result<Vec<Table>> {
    let (cells, options) = (bench.cells(bench.pick(1, 4))?, bench.options());
    let work = |tuning, options: &Options| work(bench, &cells, tuning, options);
    let note = format!("Ray space on the CPU. Sums over {} cells.", cells.len());
    bench
        .job
        .begin("stages, shortcuts and patience", cells.len() * (2 + Tuning::SHORTCUTS.len() + 3 * CONSTANTS.len()));

    let timed = work(Tuning { is_timed: true, ..Tuning::default() }, &options)?.profile;
    let mut stages = Table::new("Stages", &["stage", "count", "thread ms"]).with_note(note.clone());
    for stage in Stage::ALL {
        stages.push(row![name_of(stage), timed.counts[stage as usize], timed.times[stage as usize]]);
    }

    let usual = work(Tuning::default(), &options)?;
    let beside = |usual: &Work, other: Work| {
        let tiles = other.profile.counts[Stage::Tiles as usize];
        row![tiles, other.kept as f64 / usual.kept as f64, other.time.div_duration_f64(usual.time)]
    };
    let columns = ["tiles", "times the size", "times the time"];
    let mut shortcuts =
        Table::new("Without each shortcut", &["shortcut"]).with_columns(&columns).with_note(note.clone());
    for (name, switch) in Tuning::SHORTCUTS {
        let mut tuning = Tuning::default();
        *switch(&mut tuning) = false;
        shortcuts.push([row![name], beside(&usual, work(tuning, &options)?)].concat());
    }

    let mut rule = Table::new("The rule to stop", &["constant", "value"]).with_columns(&columns).with_note(note);
    for (name, constant) in CONSTANTS {
        let options =
            Options { umbra: if name == "half umbra" { Umbra::Half } else { options.umbra }, ..options.clone() };
        let usual = work(Tuning::default(), &options)?;
        for factor in [0.25, 4.0] {
            let mut tuning = Tuning::default();
            *constant(&mut tuning.patience) *= factor;
            let value = f64::from(*constant(&mut tuning.patience));
            rule.push([row![name, value], beside(&usual, work(tuning, &options)?)].concat());
        }
    }
    Ok(vec![stages, shortcuts, rule])
}

fn work(bench: &Bench, cells: &[Viewcell], tuning: Tuning, options: &Options) -> Result<Work> {
    let (prepared, quiet, mut sum) = (bench.prepared(), Job::default(), Work::default());
    let mut solver = RaySpace::new(bench.prepared(), None, &quiet)?;
    solver.tuning = tuning;
    for &cell in cells {
        let (query, began) = (Query::new(prepared.eyes_of(cell), options, &quiet), Instant::now());
        sum.kept += u64::from(solver.solve_with_occluders(query, None)?.triangle_count());
        sum.time += began.elapsed();
        sum.profile += &solver.profile;
        bench.job.check()?;
        bench.job.advance(1);
    }
    Ok(sum)
}
