//! The rounds of a query, the same on both backends: beams are split only where something is unsettled.
//!
//! First the middle line of each texel, a probe, is traced, and what it sees is kept. Then the texels themselves are
//! traced against everything else. One that lets nothing through is done. One that *leaks* is aimed at the triangles
//! in question, probed, and split, until they are all seen or hidden. A triangle that leaks through very many beams
//! would cost too much to settle, and is kept. Beams of one pass share nothing, so the result is repeatable.

use super::beam::{Beam, Leak, Outcome, Pass, Target, Traced};
use super::ledger::Ledger;
use super::view::View;
use crate::visibility::{Counters, Prepared};
use crate::{Job, Result};

/// Texels across the cell in the coarsest map.
const OFFSETS: u32 = 4;

/// A cell narrower than this, in metres, is one texel across.
const NARROW_CELL: f32 = 0.1;

/// Beams are split at most this many times.
const MOST_ROUNDS: usize = 9;

/// At 64 directions a quadrant, a triangle is worth settling while it leaks through no more than so many beams: if
/// its whole object may yet be culled, and if not.
const PATIENCE: [u32; 2] = [10, 5];

/// The coarsest map, by quadrant, then direction, then offset.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub offsets: u32,
    pub directions: u32,
}

impl Grid {
    pub fn new(view: &View, directions: u32) -> Self {
        Self { offsets: if view.width < NARROW_CELL { 1 } else { OFFSETS }, directions }
    }

    pub fn beam(&self, view: &View, quadrant: u32, direction: u32, offset: u32) -> Beam {
        let range = |index: u32, count: u32| [index, index + 1].map(|border| 2.0 * border as f32 / count as f32 - 1.0);
        let s = range(offset, self.offsets).map(|share| share * view.width);
        Beam::new(view, quadrant, s, range(direction, self.directions))
    }

    pub fn beams(&self, view: &View) -> Vec<Beam> {
        let beam = |index| {
            let (column, offset) = (index / self.offsets, index % self.offsets);
            self.beam(view, column / self.directions, column % self.directions, offset)
        };
        (0..4 * self.directions * self.offsets).map(beam).collect()
    }
}

pub(super) struct Refiner<'a, T> {
    pub prepared: &'a Prepared,
    pub view: &'a View,
    pub ledger: &'a mut Ledger,
    pub counters: Counters,
    /// Traces a pass on one of the backends.
    pub trace: T,
}

impl<T: FnMut(&Pass) -> Result<Traced>> Refiner<'_, T> {
    /// Fills the ledger with the PVS, and returns the outcomes of the grid's own beams.
    pub fn run(&mut self, grid: Grid, job: &Job) -> Result<Vec<Outcome>> {
        let view = self.view;
        job.begin("tracing beams", MOST_ROUNDS);
        self.ledger.clear();
        let texels = grid.beams(view);
        // A few probes see most of what is near, which the others then need not test.
        for is_early in [true, false] {
            let chosen = texels.iter().enumerate().filter(|(index, _)| (index % 7 == 0) == is_early);
            self.probe(&self.against_the_rest(chosen.map(|(_, beam)| beam.probe(view))))?;
        }
        let mut pass = self.against_the_rest(texels.into_iter());
        let (mut leaks, map) = self.leaks_of(&pass)?;
        for round in 0..=MOST_ROUNDS {
            job.check()?;
            let most = if round < MOST_ROUNDS {
                PATIENCE.map(|share| (share * grid.directions.max(32)).div_ceil(64))
            } else {
                [0; 2]
            };
            self.ledger.give_up(self.prepared, &leaks, most);
            self.ledger.strike_from(&mut leaks);
            self.probe(&aimed(&pass, &leaks, |beam, _| std::iter::once(beam.probe(view))))?;
            self.ledger.strike_from(&mut leaks);
            if leaks.is_empty() {
                break;
            }
            pass = split_leaking(view, &pass, &leaks);
            (leaks, _) = self.leaks_of(&pass)?;
            job.advance(1);
        }
        Ok(map)
    }

    /// A pass that tests all that is not kept yet.
    fn against_the_rest(&self, beams: impl Iterator<Item = Beam>) -> Pass {
        let targets = self.ledger.kept();
        let beams = beams.map(|beam| Beam { target_count: targets.len() as u32, ..beam }).collect();
        Pass { beams, targets, is_inverted: true }
    }

    fn probe(&mut self, pass: &Pass) -> Result<()> {
        for leak in (self.trace)(pass)?.leaks {
            self.ledger.keep(self.prepared, leak.leaf, leak.triangles);
        }
        Ok(())
    }

    fn leaks_of(&mut self, pass: &Pass) -> Result<(Vec<Leak>, Vec<Outcome>)> {
        let Traced { leaks, outcomes } = (self.trace)(pass)?;
        for leak in leaks.iter().filter(|leak| leak.certain != 0) {
            self.ledger.keep(self.prepared, leak.leaf, leak.certain);
        }
        self.counters.beams += outcomes.len() as u64;
        for outcome in &outcomes {
            self.counters.merges += u64::from(outcome.merges);
            self.counters.refused_merges += u64::from(outcome.refused_merges);
            self.counters.overflows += u64::from(outcome.overflows);
        }
        Ok((leaks, outcomes))
    }
}

/// The parts of the beams that leak in `last`.
pub(super) fn split_leaking(view: &View, last: &Pass, leaks: &[Leak]) -> Pass {
    let nearest = |leaks: &[Leak]| leaks.iter().map(|leak| leak.reached).fold(f32::INFINITY, f32::min);
    aimed(last, leaks, |beam, leaks| beam.split(view, nearest(leaks)))
}

/// The pass that follows up the leaks of `last`: each leaking beam is aimed at them, and replaced by its `parts`.
fn aimed<I: Iterator<Item = Beam>>(last: &Pass, leaks: &[Leak], parts: impl Fn(Beam, &[Leak]) -> I) -> Pass {
    let targets = leaks.iter().map(|leak| Target { leaf: leak.leaf, triangles: leak.triangles }).collect();
    let (mut beams, mut first_target) = (Vec::new(), 0);
    for leaks in leaks.chunk_by(|a, b| a.beam == b.beam) {
        let (beam, target_count) = (last.beams[leaks[0].beam as usize].aimed_at(leaks), leaks.len() as u32);
        beams.extend(parts(Beam { first_target, target_count, ..beam }, leaks));
        first_target += target_count;
    }
    Pass { beams, targets, is_inverted: false }
}
