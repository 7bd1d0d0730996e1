//! The rounds of a query, the same on both backends: beams are split only where something is unsettled.
//!
//! Each round first traces every beam's middle line, a probe, and marks what it sees. Then it traces the beams
//! themselves. One that lets nothing else through is done. One that does is split, until it is narrow beside the
//! geometry in question; then that is kept. Beams never read what other beams of their pass have marked, except to
//! save work, so the result does not depend on their order.

use super::beam::{Beam, Outcome, Pass};
use super::view::View;
use crate::visibility::Counters;
use crate::{Job, Result};

/// Texels across the cell in the coarsest map.
const OFFSETS: u32 = 4;

/// A cell narrower than this, in metres, is one texel across.
const NARROW_CELL: f32 = 0.1;

/// Beams are split at most this many times.
const MOST_ROUNDS: usize = 10;

/// A query traces about this many beams at most, for each direction of its resolution.
const BEAMS_PER_DIRECTION: usize = 512;

/// The coarsest map, by quadrant, then direction, then offset.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub offsets: u32,
    pub directions: u32,
    width: f32,
}

impl Grid {
    pub fn new(view: &View, directions: u32) -> Self {
        Self { offsets: if view.width < NARROW_CELL { 1 } else { OFFSETS }, directions, width: view.width }
    }

    pub fn beam(&self, quadrant: u32, direction: u32, offset: u32) -> Beam {
        let range = |index: u32, count: u32| [index, index + 1].map(|border| 2.0 * border as f32 / count as f32 - 1.0);
        let s = range(offset, self.offsets).map(|share| share * self.width);
        Beam::new(quadrant, s, range(direction, self.directions), self.width)
    }

    pub fn beams(&self) -> Vec<Beam> {
        let beam = |index| {
            self.beam(
                index / self.offsets / self.directions,
                index / self.offsets % self.directions,
                index % self.offsets,
            )
        };
        (0..4 * self.directions * self.offsets).map(beam).collect()
    }
}

/// Runs the rounds through `trace`, which takes a pass over some beams. Returns the outcomes of the coarsest beams.
pub(super) fn refine(
    grid: Grid,
    job: &Job,
    mut trace: impl FnMut(&[Beam], Pass) -> Result<Vec<Outcome>>,
) -> Result<(Vec<Outcome>, Counters)> {
    let (mut beams, mut map, mut counters) = (grid.beams(), Vec::new(), Counters::default());
    let budget = BEAMS_PER_DIRECTION * grid.directions as usize;
    job.begin("tracing beams", MOST_ROUNDS);
    for round in 0..=MOST_ROUNDS {
        job.check()?;
        let probes: Vec<Beam> = beams.iter().map(|beam| beam.probe(grid.width)).collect();
        trace(&probes, Pass::Probe)?;
        let is_last = round == MOST_ROUNDS || counters.beams as usize + 2 * beams.len() > budget;
        let pass = if is_last {
            Pass::Settle
        } else if round == 0 {
            Pass::Map
        } else {
            Pass::Refine
        };
        let outcomes = trace(&beams, pass)?;

        counters.beams += beams.len() as u64;
        counters.overflows += u64::from(is_last);
        for outcome in &outcomes {
            counters.merges += u64::from(outcome.merges);
            counters.refused_merges += u64::from(outcome.refused_merges);
            counters.overflows += u64::from(outcome.overflows);
        }
        let too_wide = beams.iter().zip(&outcomes).filter(|(_, outcome)| outcome.split_at > 0.0);
        beams = too_wide.flat_map(|(beam, outcome)| beam.split(outcome.split_at, grid.width)).collect();
        if round == 0 {
            map = outcomes;
        }
        if beams.is_empty() {
            break;
        }
        job.advance(1);
    }
    Ok((map, counters))
}
