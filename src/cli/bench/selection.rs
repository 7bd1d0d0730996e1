//! Occluder selection: PVS size and time against the budget.

use super::harness::{Bench, Measure};
use super::table::{Table, Value, row};
use crate::visibility::selection::{RandomOccluders, Selector};
use crate::visibility::{Query, name_of};
use crate::{Job, Method, Occluders, Options, Result, Viewcell};

const MEASURES: [Occluders; 3] = [Occluders::UmbraVolume, Occluders::UmbraGrowth, Occluders::SolidAngle];
const CELL_WIDTHS_M: [f64; 2] = [3.0, 20.0];

pub(super) fn tables(bench: &mut Bench) -> Result<Vec<Table>> {
    let budgets = bench.pick(&[20, 200][..], &[5, 20, 50, 200, 800]);
    let options = Options { method: Method::Rayspace, occluders: Occluders::All, ..bench.options() };
    let (count, mut tables) = (bench.pick(1, 8), Vec::new());
    for width in CELL_WIDTHS_M {
        let cells = bench.cells_of_width(width, count)?;
        bench.job.begin("occluder selection", cells.len() * (budgets.len() * (MEASURES.len() + 1) + 2));
        let rows = against_budget(bench, &cells, &options, budgets)?;
        let note = "Occluders are objects a cell. Ratios are of sums; times are medians, with the choosing.";
        tables.push(table(
            &format!("Occluders for cells {width} m wide"),
            &["choice", "occluders"],
            rows,
            &cells,
            note,
        ));
    }

    Ok(tables)
}

/// The first entries of a row, and what was measured for it.
type Row = (Vec<Value>, Measure);

fn against_budget(bench: &mut Bench, cells: &[Viewcell], all: &Options, budgets: &[u32]) -> Result<Vec<Row>> {
    let (prepared, job) = (bench.prepared(), &Job::default());
    let object_count = prepared.scene.object_count();
    let mut rows = vec![(row!["all", u64::from(object_count)], warm_measure(bench, cells, all)?)];

    let options = &Options { occluders: Occluders::Blockers, ..all.clone() };
    let mut selector = Selector::new(bench.prepared(), None, job)?;
    let chosen =
        cells.iter().map(|&cell| Ok(selector.occluders(Query::new(cell, options, job))?.map_or(0, |it| it.len())));
    let chosen = chosen.sum::<Result<usize>>()? / cells.len().max(1);
    rows.push((row!["blockers", chosen as u64], bench.measure(cells, options)?));

    let mut random = RandomOccluders::new(prepared, bench.visibility.gpu().cloned(), job)?;
    for &occluder_budget in budgets {
        let chosen = u64::from(occluder_budget.min(object_count));
        for occluders in MEASURES {
            let options = Options { occluders, occluder_budget, ..all.clone() };
            rows.push((row![name_of(occluders), chosen], warm_measure(bench, cells, &options)?));
        }
        let options = &Options { occluder_budget, ..all.clone() };
        rows.push((
            row!["random", chosen],
            bench.measure_with(cells, |_, cell| random.pvs(Query::new(cell, options, job)))?,
        ));
        if occluder_budget >= object_count {
            break;
        }
    }
    Ok(rows)
}

/// Times each cell's second run: the first finds the convex parts of the meshes round it, which is done only once.
fn warm_measure(bench: &mut Bench, cells: &[Viewcell], options: &Options) -> Result<Measure> {
    bench.measure_with(cells, |visibility, cell| {
        visibility.pvs(cell, options)?;
        visibility.pvs(cell, options)
    })
}

fn table(title: &str, first_columns: &[&str], rows: Vec<Row>, cells: &[Viewcell], note: &str) -> Table {
    let columns = [first_columns, &["missed", "PVS/VS", "PVS/VS objects", "ms"]].concat();
    let mut table = Table::new(title, &columns).with_note(format!("Cells: {}. {note}", cells.len()));
    for (first, sum) in rows {
        table.push([first, row![sum.missed, sum.triangle_ratio(), sum.object_ratio(), sum.time]].concat());
    }
    table
}
