//! The rounds of a query. The first traces the tiles of the occlusion map. Each later one makes a tile of every beam that
//! still leaks: its sixteen parts, aimed at its doubts.
//!
//! At every moment the PVS is what the ledger keeps and what is in doubt, so the work can stop after any tile, and go on
//! later. What a tile finds does not depend on the others of its round, so with no deadline the answer repeats exactly.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use rayon::prelude::*;

use super::collect::{Piece, collect, pieces_of};
use super::course::Task;
use super::doubts::{Doubt, Leaky};
#[cfg(feature = "gpu")]
use super::gpu::Reel;
use super::lanes::LANES;
use super::leaks::{Outcome, Subject};
use super::ledger::Ledger;
use super::map::{OcclusionMap, Shadows};
use super::patience::BEAMS_PER_TASK;
use super::placed::Branch;
use super::sweep::Sweep;
use super::tile::{Grid, Tile};
use super::tuning::{Profile, Stage, Stopwatch};
use super::umbrae::Archive;
use super::vantage::Vantage;
use crate::Job;
use crate::index::TriangleMask;
use crate::visibility::{Counters, Deadline, TriangleSet};

/// A tile that has opened so many branches has cost about as much as refining one of its beams would. The GPU can refine
/// only what has been opened, so more is opened for it.
const EAGER_VISITS: usize = 1024;
const EAGER_VISITS_FOR_REPLAY: usize = 4 * EAGER_VISITS;

/// The share of its time before a deadline after which a tile of the map hurries. The rest is for finishing.
const UNHURRIED: f32 = 0.7;

/// What a query is asked to do, beside its [`Vantage`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Effort {
    /// Across each quadrant of the occlusion map.
    pub directions: u32,
    /// How often a beam may be split.
    pub refinements: u32,
    /// So many triangles count as seen from the start.
    pub presumed: u32,
}

/// When a query must stop. That is asked before each tile.
#[derive(Clone, Copy)]
pub(super) struct Limits<'a> {
    pub deadline: Deadline,
    pub job: &'a Job,
}

impl Limits<'_> {
    pub fn are_reached(&self) -> bool {
        self.deadline.has_passed() || self.job.is_cancelled()
    }
}

/// A tile that is yet to be traced.
pub(super) enum Pending {
    /// By its number in the map. If it has been traced in a hurry, it can keep no more than that found.
    Map {
        number: u32,
        at_most: Option<Vec<Piece>>,
    },
    Parts(Leaky),
}

/// What some tiles have found.
#[derive(Default)]
pub(super) struct Found {
    /// The tiles that there was no time for.
    pub untraced: Vec<Pending>,
    pub leaky: Vec<Leaky>,
    /// If they are to be replayed, this has their leaking beams instead.
    #[cfg(feature = "gpu")]
    pub reels: Vec<Reel>,
    pub shadows: Vec<(u32, Shadows)>,
    pub kept: u32,
    pub counters: Counters,
    pub profile: Profile,
}

/// A query, as far as it has got.
pub(super) struct Refinement {
    pub vantage: Vantage,
    pub effort: Effort,
    pub ledger: Ledger,
    pub map: OcclusionMap,
    pub counters: Counters,
    pub profile: Profile,
    /// How many triangles the probes have seen, and how many have been given up.
    pub seen: u32,
    given_up: u32,
    pub round: u32,
    /// The tiles of this round that are left, and the leaking beams of the others.
    pub pending: Vec<Pending>,
    pub leaky: Vec<Leaky>,
}

impl Refinement {
    pub fn new(vantage: Vantage, effort: Effort, parent: Option<TriangleSet>) -> Self {
        let grid = Grid::new(&vantage, effort.directions);
        Self {
            ledger: Ledger::new(&vantage, parent),
            map: OcclusionMap::blank(vantage.clone(), grid),
            counters: Counters::default(),
            profile: Profile::default(),
            seen: 0,
            given_up: 0,
            round: 0,
            pending: (0..grid.tile_count()).map(|number| Pending::Map { number, at_most: None }).collect(),
            leaky: Vec::new(),
            vantage,
            effort,
        }
    }

    pub fn is_done(&self) -> bool {
        self.pending.is_empty()
    }

    pub fn run(&mut self, limits: Limits) {
        while !self.is_done() && !limits.are_reached() {
            self.run_round(limits);
        }
    }

    /// Goes through the pending tiles once.
    pub fn run_round(&mut self, limits: Limits) {
        let pending = std::mem::take(&mut self.pending);
        limits.job.begin("tracing beams", pending.len());
        let found = self.trace_all(pending, 0, limits, false);
        found.into_iter().for_each(|found| self.take(found));
        self.end_round();
    }

    /// Traces tiles in parallel. `later` more of the round will follow.
    pub fn trace_all(&self, tiles: Vec<Pending>, later: usize, limits: Limits, is_replayed: bool) -> Vec<Found> {
        let tiles_left = AtomicUsize::new(tiles.len() + later);
        let trace = |mut found: Found, pending: Pending| {
            if limits.are_reached() {
                found.untraced.push(pending);
                return found;
            }
            let mut task = self.task(&pending);
            if let Pending::Map { at_most: None, .. } = pending {
                let turns = tiles_left.fetch_sub(1, Relaxed).div_ceil(rayon::current_num_threads());
                task.hurry = limits.deadline.part(UNHURRIED / turns as f32);
            }
            if is_replayed {
                task.eager_visits = EAGER_VISITS_FOR_REPLAY;
            }
            dispatch!(self.vantage.tuning.vectors, simd => self.trace(simd, &pending, task, is_replayed, &mut found));
            limits.job.advance(1);
            found
        };
        tiles.into_iter().par_bridge().fold(Found::default, trace).collect()
    }

    fn is_last_round(&self) -> bool {
        self.round == self.effort.refinements
    }

    pub fn task<'a>(&'a self, pending: &'a Pending) -> Task<'a> {
        let (tile, doubts, archive) = match pending {
            Pending::Map { number, .. } => (self.map.grid().tile(&self.vantage, *number), None, Archive::Retired),
            Pending::Parts(leaky) => {
                let cuts = leaky.beam.cuts(leaky.distance(&self.vantage), LANES);
                (Tile { whole: leaky.beam, cuts }, Some(&leaky.doubts[..]), Archive::Off)
            }
        };
        Task {
            vantage: &self.vantage,
            ledger: &self.ledger,
            tile,
            doubts,
            outcome: if self.is_last_round() { Outcome::Kept } else { Outcome::Doubted },
            archive,
            eager_visits: EAGER_VISITS,
            hurry: Deadline::NEVER,
        }
    }

    fn trace<S: Simd>(&self, simd: S, pending: &Pending, task: Task, is_replayed: bool, found: &mut Found) {
        Sweep::with(simd, |sweep| {
            let course = sweep.trace(task);
            let number = if let Pending::Map { number, .. } = *pending { Some(number) } else { None };
            found.shadows.extend(number.map(|number| (number, Shadows::of(&sweep.umbrae))));
            if let Some(number) = number.filter(|_| course.is_hurried) {
                found.untraced.push(Pending::Map { number, at_most: Some(sweep.leaks.pieces()) });
            } else {
                if self.vantage.tuning.probes {
                    sweep.probe(&course);
                }
                match is_replayed {
                    #[cfg(feature = "gpu")]
                    true => found.reels.push(Reel::of(sweep, &course, number)),
                    _ => sweep.hand_on(&course, &mut found.leaky),
                }
            }
            found.kept += sweep.leaks.kept;
            let merges = if is_replayed { 0.0 } else { sweep.umbrae.merges.iter().sum() };
            found.counters.add_beams(&Counters {
                beams: course.beams.used.len().into(),
                merges: merges as u64,
                refused_merges: sweep.umbrae.refused_merges.iter().sum::<f32>() as u64,
                overflows: sweep.umbrae.overflows.into(),
                ..Counters::default()
            });
            found.profile += &sweep.stopwatch.stop();
        })
    }

    pub fn take(&mut self, mut found: Found) {
        self.pending.append(&mut found.untraced);
        self.leaky.append(&mut found.leaky);
        found.shadows.into_iter().for_each(|(number, shadows)| *self.map.tile_mut(number) = shadows);
        self.seen += if self.is_last_round() { 0 } else { found.kept };
        self.counters.add_beams(&found.counters);
        self.profile += &found.profile;
    }

    /// Chooses the beams to refine, if all tiles of the round are traced.
    pub fn end_round(&mut self) {
        if self.is_last_round() || !self.pending.is_empty() {
            return;
        }
        let mut stopwatch = Stopwatch::start(&self.vantage.tuning, Stage::Doubts);
        self.strike_kept();
        stopwatch.enter(Stage::Doubts, self.leaky.len() as u32);
        while !self.leaky.is_empty() {
            let kept = self.seen + self.given_up + self.effort.presumed;
            let verdict = self.vantage.tuning.patience.give_up(self.vantage.umbra, &self.ledger, &self.leaky, kept);
            self.given_up += verdict.given_up;
            self.strike_kept();
            // If most have gone, the others have been charged far too little for the tiles that they would have alone.
            if verdict.given_up <= verdict.still_in_doubt {
                break;
            }
        }
        // The most promising first, in case a deadline stops the round.
        self.leaky.par_sort_by_cached_key(|leaky| Reverse(leaky.promise().to_bits()));
        self.pending = self.leaky.drain(..).map(Pending::Parts).collect();
        self.round += 1;
        self.profile += &stopwatch.stop();
    }

    /// Takes what is kept out of the doubts, and drops the beams that have none left.
    fn strike_kept(&mut self) {
        self.leaky.par_iter_mut().with_min_len(BEAMS_PER_TASK).for_each(|leaky| {
            leaky.doubts.retain_mut(|doubt| match doubt {
                Doubt::Triangles(Subject { account, triangles, .. }) => {
                    *triangles -= self.ledger.account(*account).kept();
                    !triangles.is_empty()
                }
                Doubt::Whole { .. } => true,
            });
            // What lay between two doubts of one cluster depends on how soon another thread kept it.
            leaky.doubts.dedup_by(|next, last| last.absorbs(next));
        });
        self.leaky.retain(|leaky| !leaky.doubts.is_empty());
    }

    /// The PVS so far.
    pub fn triangles(&self) -> TriangleSet {
        let mut pieces = pieces_of(&self.vantage.index, self.ledger.kept_clusters());
        pieces.extend(self.leaky.iter().flat_map(|it| &it.doubts).map(Doubt::piece));
        for pending in &self.pending {
            match pending {
                Pending::Map { at_most: Some(at_most), .. } => pieces.extend(at_most),
                Pending::Map { .. } => pieces.push(Piece { branch: Branch::ROOT, triangles: TriangleMask::ALL }),
                Pending::Parts(leaky) => pieces.extend(leaky.doubts.iter().map(Doubt::piece)),
            }
        }
        collect(&self.vantage.index, pieces)
    }
}
