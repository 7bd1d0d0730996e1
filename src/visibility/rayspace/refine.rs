//! The rounds of a query: beams are split only where something is in doubt, and only while that pays.
//!
//! At every moment the PVS is what the ledger keeps and what the open beams let through, so the work can stop at any
//! time, and go on later. Each round takes three steps:
//!
//! 1. **Probe.** One line of each open beam is traced, and what it sees is kept.
//! 2. **Weigh.** The work of each beam is charged to the triangles that leak through it. One that costs more than it
//!    is worth is *given up*: kept, though nobody has seen it.
//! 3. **Split.** Each beam that still leaks is split. Its parts are aimed at the leaks that reach into them, and traced.
//!
//! The beams of one step do not depend on each other, so with no deadline the result is repeatable.

use rayon::prelude::*;

use super::beam::Grid;
use super::collect::{collect, pieces_of};
use super::cpu::Tracer;
use super::doubts::Leak;
use super::effort::Effort;
use super::ledger::Ledger;
use super::open::Open;
use super::texel::Texel;
use super::view::View;
use super::worth::{Charges, Standing, keep_whole};
use crate::Job;
use crate::visibility::{Counters, TriangleSet};

/// Neighbouring beams meet the same geometry, so a thread takes this many at a time.
const BEAMS_PER_TASK: usize = 8;

/// A query, as far as it has got.
pub(super) struct Refinement {
    pub view: View,
    pub ledger: Ledger,
    pub open: Vec<Open>,
    pub grid: Grid,
    pub effort: Effort,
    pub texels: Vec<Texel>,
    pub counters: Counters,
    /// From before the last split.
    standing: Option<Standing>,
    pub round: u32,
    /// Whether this round has got as far as splitting.
    is_weighed: bool,
}

/// What one task made of its beams.
#[derive(Default)]
struct Traced {
    open: Vec<Open>,
    texels: Vec<(u32, Texel)>,
    counters: Counters,
}

impl Refinement {
    pub fn new(view: View, effort: Effort, parent: Option<TriangleSet>) -> Self {
        let grid = effort.grid(&view);
        let untraced =
            |texel| Open { is_probed: effort.presumed > 0, ..Open::untraced(grid.beam(&view, texel), texel) };
        Self {
            ledger: Ledger::new(&view, parent),
            open: (0..grid.len()).map(untraced).filter(|open| open.beam.has_eyes()).collect(),
            texels: vec![Texel::default(); grid.len() as usize],
            counters: Counters::default(),
            standing: None,
            round: 0,
            is_weighed: false,
            grid,
            effort,
            view,
        }
    }

    /// Works until no beam is open, or it `must_stop`. That is asked before each beam, and once it says so it must go on
    /// saying so.
    pub fn run(&mut self, must_stop: impl Fn() -> bool + Sync, job: &Job) {
        while !self.open.is_empty() && self.round < self.effort.rounds && !must_stop() {
            if !self.is_weighed {
                self.probe(&must_stop);
                if must_stop() {
                    break;
                }
                self.weigh();
            }
            self.split(&must_stop);
            self.is_weighed = self.open.iter().any(|open| open.next_splits() == self.round);
            if !self.is_weighed {
                self.round += 1;
                job.advance(1);
            }
        }
        if !must_stop() {
            self.give_up();
        }
    }

    /// Keeps all that is still in doubt, and closes the beams.
    fn give_up(&mut self) {
        let pieces = self.open.drain(..).flat_map(|open| open.leaks).map(|leak| leak.piece()).collect();
        self.counters.given_up += keep_whole(&self.view, &self.ledger, pieces);
    }

    /// The PVS so far.
    pub fn triangles(&self) -> TriangleSet {
        let mut pieces = pieces_of(&self.view.index, self.ledger.kept_clusters());
        let leaks = self.open.iter().flat_map(|open| &open.leaks);
        pieces.extend(leaks.map(Leak::piece));
        collect(&self.view.index, pieces)
    }

    fn probe(&mut self, must_stop: &(impl Fn() -> bool + Sync)) {
        let (view, ledger, round) = (&self.view, &self.ledger, self.round);
        let task = |(task, beams): (usize, &mut [Open])| {
            for (number, open) in (task * BEAMS_PER_TASK..).zip(beams) {
                if open.is_probed || must_stop() {
                    continue;
                }
                open.is_probed = true;
                let probe = |line| Tracer::with(|tracer| tracer.probe((view, ledger), open, &line));
                let clusters = open.probes(view, number + round as usize).filter_map(probe).max();
                open.probe_clusters = clusters.unwrap_or(open.probe_clusters);
            }
        };
        self.open.par_chunks_mut(BEAMS_PER_TASK).enumerate().for_each(task);
    }

    /// Takes what is kept out of the leaks, and closes the beams that have none left.
    fn strike_kept(&mut self) {
        let (view, ledger) = (&self.view, &self.ledger);
        self.open.par_iter_mut().with_min_len(16 * BEAMS_PER_TASK).for_each(|open| {
            open.leaks.retain_mut(|leak| {
                if let Some((object, cluster)) = leak.cluster() {
                    leak.triangles = ledger.settle(view, object, cluster, leak.triangles);
                }
                leak.triangles != 0
            })
        });
        self.open.retain(|open| !open.leaks.is_empty());
    }

    fn weigh(&mut self) {
        self.strike_kept();
        let (view, ledger, charges) = (&self.view, &self.ledger, Charges::of(&self.open));
        let now = Standing { kept: (ledger.kept() + self.effort.presumed) as f32, in_doubt: charges.in_doubt };
        let worth = self.effort.patience * now.worth(self.standing, self.round, self.counters.given_up);
        let count = charges.give_up_over(view, ledger, worth);
        self.standing = Some(Standing { kept: now.kept + count as f32, in_doubt: now.in_doubt - count as f32 });
        self.counters.given_up += count;
        self.strike_kept();
    }

    fn split(&mut self, must_stop: &(impl Fn() -> bool + Sync)) {
        let (view, ledger, round) = (&self.view, &self.ledger, self.round);
        let task = |tracer: &mut Tracer, beams: Vec<Open>| {
            let (mut traced, leaks) = (Traced::default(), &mut Vec::new());
            for open in beams {
                // A round that a deadline has interrupted goes on with the beams that it had not reached.
                if open.next_splits() > round || must_stop() {
                    traced.open.push(open);
                    continue;
                }
                for beam in open.parts(view) {
                    let Some(work) = tracer.trace((view, ledger), &open, &beam, open.limits(), leaks) else { continue };
                    let (umbrae, distance) = (&tracer.occluders.umbrae, tracer.occluders.distance);
                    traced.counters.add_beams(&umbrae.tally.into());
                    if open.splits.is_none() {
                        traced.texels.push((open.texel, Texel::of(&beam, umbrae)));
                    }
                    if !leaks.is_empty() {
                        let (splits, has_refused_merges) = (Some(open.next_splits()), umbrae.tally.refused_merges > 0);
                        traced.open.push(Open {
                            beam,
                            leaks: leaks.clone(),
                            splits,
                            work,
                            distance,
                            has_refused_merges,
                            is_probed: false,
                            ..open
                        });
                        leaks.clear();
                    }
                }
            }
            traced
        };
        let open = std::mem::take(&mut self.open);
        let tasks = open.into_par_iter().chunks(BEAMS_PER_TASK);
        for traced in tasks.map(|beams| Tracer::with(|tracer| task(tracer, beams))).collect::<Vec<_>>() {
            self.open.extend(traced.open);
            traced.texels.into_iter().for_each(|(number, texel)| self.texels[number as usize] = texel);
            self.counters.add_beams(&traced.counters);
        }
    }
}
