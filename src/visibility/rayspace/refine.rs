//! The rounds of a query, the same on both backends: beams are split only where something is unsettled.
//!
//! 1. **Explore.** The middle line of each texel, a *probe*, is traced, and what it sees is kept. Then the texel is
//!    traced against everything else. If it meets far more geometry than its probe, it is too wide for the occluders to
//!    close it: it is stopped, split and explored again.
//! 2. **Settle.** A beam that lets nothing through is done. One that *leaks* is aimed at the triangles in question,
//!    split and probed, until they are all seen or hidden. A triangle that leaks through many beams would cost too
//!    much to settle, and is kept.
//!
//! Beams of one pass share nothing, so the result is repeatable.

use super::beam::{Beam, Leak, Outcome, Pass, Target, Traced};
use super::ledger::Ledger;
use super::umbrae::FAR;
use super::view::View;
use crate::visibility::{Counters, Prepared};
use crate::{Job, Result};

/// Texels across the cell in the coarsest map.
const OFFSETS: u32 = 4;

/// A cell narrower than this, in metres, is one texel across.
const NARROW_CELL: f32 = 0.1;

/// A beam is too wide if it meets this many times the leaves of its probe, and so many more.
const TOO_MANY_LEAVES: (u32, u32) = (6, 48);

/// While exploring, a texel is split at most this many times, and all into at most so many beams a direction.
const MOST_EXPLORATIONS: usize = 6;
const MOST_EXPLORERS: usize = 512;

/// While settling, beams are split at most this many times.
const MOST_ROUNDS: usize = 9;

/// At 64 directions a quadrant, a triangle is worth settling while it leaks through no more than so many beams: if
/// its whole object may yet be culled, and if not.
const PATIENCE: [u32; 2] = [9, 5];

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
        job.begin("tracing beams", MOST_ROUNDS + 1);
        self.ledger.clear();
        let (pass, leaks, map) = self.explore(grid)?;
        self.settle(pass, leaks, PATIENCE.map(|beams| (beams * grid.directions.max(32)).div_ceil(64)), job)?;
        Ok(map)
    }

    /// Returns beams that cover all rays, their leaks, and the outcomes of the grid's own beams.
    fn explore(&mut self, grid: Grid) -> Result<(Pass, Vec<Leak>, Vec<Outcome>)> {
        let (view, mut beams) = (self.view, grid.beams(self.view));
        let (mut explored, mut all_leaks, mut map) = (Pass::default(), Vec::new(), None);
        // A few probes see most of what is near, which the others then need not test.
        self.probe(&self.against_the_rest(beams.iter().step_by(15).map(|beam| beam.probe(view))))?;
        for round in 0.. {
            let probes = self.probe(&self.against_the_rest(beams.iter().map(|beam| beam.probe(view))))?;
            let may_stop = round < MOST_EXPLORATIONS && 4 * beams.len() <= MOST_EXPLORERS * grid.directions as usize;
            let limited = |(beam, probe): (&Beam, &Outcome)| {
                let most_leaves = TOO_MANY_LEAVES.0 * probe.leaves + TOO_MANY_LEAVES.1;
                Beam { most_leaves: if may_stop { most_leaves } else { u32::MAX }, ..*beam }
            };
            let pass = self.against_the_rest(beams.iter().zip(&probes).map(limited));
            let (leaks, outcomes) = self.leaks_of(&pass)?;
            let first = explored.beams.len() as u32;
            let leaks = leaks.into_iter().filter(|leak| outcomes[leak.beam as usize].front == FAR);
            all_leaks.extend(leaks.map(|leak| Leak { beam: first + leak.beam, ..leak }));
            let stopped = beams.iter().zip(&outcomes).filter(|(_, outcome)| outcome.front < FAR);
            let parts = stopped.flat_map(|(beam, outcome)| beam.split(view, outcome.front)).collect();
            explored.beams.append(&mut std::mem::replace(&mut beams, parts));
            map.get_or_insert(outcomes);
            if beams.is_empty() {
                break;
            }
        }
        Ok((explored, all_leaks, map.unwrap_or_default()))
    }

    fn settle(&mut self, mut pass: Pass, mut leaks: Vec<Leak>, patience: [u32; 2], job: &Job) -> Result<()> {
        let view = self.view;
        for round in 0..=MOST_ROUNDS {
            job.advance(1);
            self.ledger.give_up(self.prepared, &leaks, if round < MOST_ROUNDS { patience } else { [0; 2] });
            self.ledger.strike_from(&mut leaks);
            if round > 0 {
                self.probe(&aimed(&pass, &leaks, |beam, _| std::iter::once(beam.probe(view))))?;
                self.ledger.strike_from(&mut leaks);
            }
            if leaks.is_empty() {
                break;
            }
            pass = split_leaking(view, &pass, &leaks);
            (leaks, _) = self.leaks_of(&pass)?;
        }
        Ok(())
    }

    /// A pass that tests all that is not kept yet.
    fn against_the_rest(&self, beams: impl Iterator<Item = Beam>) -> Pass {
        let targets = self.ledger.kept();
        let beams = beams.map(|beam| Beam { target_count: targets.len() as u32, ..beam }).collect();
        Pass { beams, targets, is_inverted: true }
    }

    /// Keeps all that a pass lets through.
    fn probe(&mut self, pass: &Pass) -> Result<Vec<Outcome>> {
        let Traced { leaks, outcomes } = (self.trace)(pass)?;
        leaks.iter().for_each(|leak| self.ledger.keep(self.prepared, leak.leaf, leak.triangles));
        Ok(outcomes)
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
    // The gap lies somewhere before the nearest leak.
    let gap = |leaks: &[Leak]| 0.4 * leaks.iter().map(|leak| leak.reached).fold(f32::INFINITY, f32::min);
    aimed(last, leaks, |beam, leaks| beam.split(view, gap(leaks)))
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
