//! From a conservative PVS to the visible set, in short steps that can stop anywhere and go on later.
//!
//! Whole objects are asked about first, the largest first, since one proof then culls most. The rest goes in chunks:
//! rays clear most of what is visible in a chunk, and queries settle the others.

use std::ops::Range;

use rayon::prelude::*;

use super::search::Search;
use super::{Prover, Settings, Verdict};
use crate::visibility::{Deadline, Sampler, TriangleSet};
use crate::{Job, Result, Viewcell};

/// An object is asked about as a whole if it has so many candidates.
const FEWEST_FOR_A_BOX: u32 = 32;
/// Steps of these sizes take some milliseconds.
const BOXES_PER_STEP: usize = 16;
const TRIANGLES_PER_CHUNK: usize = 1024;
const QUERIES_PER_STEP: usize = 128;
/// Rays in a round, for each triangle that is still open. A query costs about as much as a hundred.
const RAYS_PER_TRIANGLE: usize = 8;
/// Rounds of rays go on while they find one in so many of the open triangles.
const WORTHWHILE_YIELD: usize = 16;
/// The bounds are published about this often.
const UPDATES: u32 = 16;

/// What is known of a cell's visible set, which lies between the two.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Bounds {
    /// The triangles that have a witness ray.
    pub lower: TriangleSet,
    /// Those, and all that are not proven hidden.
    pub upper: TriangleSet,
}

impl Bounds {
    pub fn undecided(&self) -> u32 {
        self.upper.len() - self.lower.len()
    }
}

pub(super) struct Refinement {
    cell: Viewcell,
    /// Objects that are still to be asked about as a whole, each with its candidates. The next is last.
    boxes: Vec<(u32, Vec<Range<u32>>)>,
    waiting: Vec<Range<u32>>,
    /// The open triangles of the chunk at hand.
    chunk: Vec<u32>,
    are_rays_worthwhile: bool,
    sampler: Sampler,
    /// The results of queries. What they prove hidden is in no list.
    witnessed: Vec<u32>,
    undecided: Vec<u32>,
}

impl Prover {
    /// Settles which of `candidates`, a conservative PVS, the cell sees. `publish` gets the bounds as they close.
    pub(crate) fn refine(
        &self,
        cell: Viewcell,
        candidates: &TriangleSet,
        job: &Job,
        mut publish: impl FnMut(&Bounds),
    ) -> Result<Bounds> {
        let (mut work, mut published_at) =
            (Refinement::new(self, self.prepared.eyes_of(cell), candidates), candidates.len());
        job.begin("exact queries", candidates.len() as usize);
        while !work.is_done() {
            work.step(self, Deadline::NEVER, job)?;
            if published_at - work.left() > candidates.len() / UPDATES && !work.is_done() {
                published_at = work.left();
                publish(&work.bounds());
            }
        }
        let bounds = work.bounds();
        publish(&bounds);
        Ok(bounds)
    }
}

impl Refinement {
    pub fn new(prover: &Prover, cell: Viewcell, candidates: &TriangleSet) -> Self {
        let world = &prover.prepared.world;
        let (mut boxes, mut waiting) = (Vec::new(), Vec::new());
        for object in candidates.objects(world) {
            let own = TriangleSet::from_runs([world.triangles_of(object)]).intersection(candidates);
            if own.len() >= FEWEST_FOR_A_BOX {
                boxes.push((object, own.runs().to_vec()))
            } else {
                waiting.extend_from_slice(own.runs())
            }
        }
        boxes.sort_by_cached_key(|(_, runs)| runs.iter().map(ExactSizeIterator::len).sum::<usize>());
        let (sampler, [chunk, witnessed, undecided]) = (Sampler::new(cell), Default::default());
        Self { cell, boxes, waiting, chunk, are_rays_worthwhile: true, sampler, witnessed, undecided }
    }

    pub fn is_done(&self) -> bool {
        self.boxes.is_empty() && self.waiting.is_empty() && self.chunk.is_empty()
    }

    fn unasked(&self) -> impl Iterator<Item = Range<u32>> {
        let runs = self.boxes.iter().flat_map(|(_, runs)| runs).chain(&self.waiting).cloned();
        runs.chain(self.chunk.iter().map(|&triangle| triangle..triangle + 1))
    }

    fn left(&self) -> u32 {
        self.unasked().map(|run| run.end - run.start).sum()
    }

    pub fn bounds(&self) -> Bounds {
        let lower = self.sampler.seen().union(&self.witnessed.iter().copied().collect());
        let open = TriangleSet::from_runs(self.unasked()).union(&self.undecided.iter().copied().collect());
        Bounds { upper: open.union(&lower), lower }
    }

    /// Advances the job by the triangles that it settles. A query that meets the deadline is left for a later step.
    pub fn step(&mut self, prover: &Prover, deadline: Deadline, job: &Job) -> Result<()> {
        job.check()?;
        if !self.boxes.is_empty() {
            return self.ask_boxes(prover, deadline, job);
        }
        if self.chunk.is_empty() {
            while let Some(mut run) = self.waiting.pop_if(|_| self.chunk.len() < TRIANGLES_PER_CHUNK) {
                self.chunk.extend(run.by_ref().take(TRIANGLES_PER_CHUNK - self.chunk.len()));
                self.waiting.extend((!run.is_empty()).then_some(run));
            }
            self.are_rays_worthwhile = true;
        }
        let before = self.chunk.len();
        if self.are_rays_worthwhile {
            self.drop_seen();
            let (open, targets) = (self.chunk.len(), self.chunk.iter().copied().collect());
            self.sampler.cast_at(&prover.prepared, &targets, RAYS_PER_TRIANGLE * open, job)?;
            self.drop_seen();
            self.are_rays_worthwhile = open - self.chunk.len() > open / WORTHWHILE_YIELD;
        } else {
            self.ask_triangles(prover, deadline, job)?;
        }
        job.advance(before - self.chunk.len());
        Ok(())
    }

    fn drop_seen(&mut self) {
        self.chunk.retain(|&triangle| self.sampler.witness(triangle).is_none());
    }

    fn ask_boxes(&mut self, prover: &Prover, deadline: Deadline, job: &Job) -> Result<()> {
        let batch = self.boxes.split_off(self.boxes.len().saturating_sub(BOXES_PER_STEP));
        let left_of = |(object, runs): (u32, Vec<Range<u32>>)| {
            let mut search = Search::new(prover, Settings::FOR_A_BOX, job).until(deadline);
            if search.is_hidden(self.cell, &prover.prepared.world.bounds_of(object))? {
                job.advance(runs.iter().map(ExactSizeIterator::len).sum());
                return Ok(Vec::new());
            }
            Ok(runs)
        };
        let left: Vec<_> = batch.into_par_iter().with_max_len(1).map(left_of).collect::<Result<_>>()?;
        self.waiting.extend(left.into_iter().flatten());
        Ok(())
    }

    fn ask_triangles(&mut self, prover: &Prover, deadline: Deadline, job: &Job) -> Result<()> {
        let batch = self.chunk.split_off(self.chunk.len().saturating_sub(QUERIES_PER_STEP));
        let ask = |&triangle: &u32| {
            let verdict =
                Search::new(prover, Settings::default(), job).until(deadline).triangle(self.cell, triangle)?;
            Ok(Some(verdict).filter(|verdict| *verdict != Verdict::Undecided || !deadline.has_passed()))
        };
        let verdicts: Vec<Option<Verdict>> = batch.par_iter().with_max_len(4).map(ask).collect::<Result<_>>()?;
        for (triangle, verdict) in batch.into_iter().zip(verdicts) {
            match verdict {
                Some(Verdict::Visible(_)) => self.witnessed.push(triangle),
                Some(Verdict::Undecided) => self.undecided.push(triangle),
                Some(Verdict::Hidden) => {}
                None => self.chunk.push(triangle),
            }
        }
        Ok(())
    }
}
