//! The erosion variants against cell size: figure 9 of Décoret, Debunne and Sillion.

use super::harness::Bench;
use super::table::{Table, row};
use crate::visibility::erosion::Eroder;
use crate::visibility::{Query, name_of};
use crate::{Backend, Erosion, Job, Method, Options, Result};

/// From the loosest to the tightest.
const VARIANTS: [Erosion; 4] = [Erosion::Sphere, Erosion::Cell, Erosion::Segment, Erosion::SegmentOccludee];

pub(super) fn tables(bench: &mut Bench) -> Result<Vec<Table>> {
    let widths: &[u32] = bench.pick(&[1, 4], &[1, 2, 4, 6, 8, 12]);
    let count = bench.pick(1, 6);
    let names = VARIANTS.map(name_of);
    let mut columns = vec!["cell m"];
    columns.extend(names.iter().map(String::as_str).chain(["sphere / last", "last, split", "missed"]));
    let mut table = Table::new("Figure 9, PVS/VS in objects for the erosion variants", &columns).with_note(
        "Cells are 2 m high. As in the paper each has one view, except under \"split\", which is what `--method \
         erosion` does. The last variant is segment-occludee. Misses are summed over all columns.",
    );
    let mut eroder = Eroder::new(bench.prepared(), None, &bench.job)?;
    bench.job.begin("erosion variants", widths.len() * count * (VARIANTS.len() + 1));
    let usual = Options { method: Method::Erosion, backend: Backend::Cpu, ..bench.options() };
    for &width in widths {
        let (cells, job) = (bench.cells_of_width(width.into(), count)?, &Job::default());
        let mut sums = Vec::new();
        for erosion in VARIANTS {
            let options = &Options { erosion, ..usual.clone() };
            sums.push(bench.measure_with(&cells, |_, cell| eroder.solve_unsplit(Query::new(cell, options, job)))?);
        }
        sums.push(bench.measure(&cells, &Options { erosion: Erosion::SegmentOccludee, ..usual.clone() })?);
        let [sphere, cell, segment, last, split] = std::array::from_fn(|index| sums[index].object_ratio());
        let missed: u64 = sums.iter().map(|sum| sum.missed).sum();
        table.push(row![width, sphere, cell, segment, last, sphere / last, split, missed]);
    }
    Ok(vec![table])
}
