//! Decides what to compute next. It is pure: the motion and the cells at hand in, a decision out.
//!
//! Two chains of cells run along the camera's expected path. The outer cells are long and wide, and catch the camera
//! when it does something else. The inner ones are tight, and start from the PVS of an outer one. A job has a fixed
//! budget, after which its answer is loose but right. Time that is left over goes to resuming such answers.
//!
//! The time that jobs really take has one effect: a slow worker gets the same cells further ahead.

use glam::DVec3;

use super::Tier;
use super::shapes::{Shapes, clipped, holds, times};
use crate::geometry::Aabb;

/// The timing of a chain, in seconds.
struct Chain {
    /// A cell is ordered this long before the camera needs it.
    notice: f64,
    /// How long the camera then stays in it.
    span: f64,
    budget: f64,
}

/// At their full budgets the two chains take five sixths of the worker's time. An inner cell ends at most
/// `notice + span` ahead, and so far the outer cells always reach.
const INNER: Chain = Chain { notice: 0.35, span: 0.4, budget: 0.2 };
const OUTER: Chain = Chain { notice: 0.75, span: 0.75, budget: 0.25 };
/// A cell starts this many seconds before the last one ends, in case the camera speeds up or turns.
const OVERLAP: f64 = 0.05;
/// An outer cell is only a fallback, so at rest it is resumed no more often than this. Each time doubles the budget.
const MOST_OUTER_RESUMES: u32 = 3;

/// A cell at hand.
#[derive(Clone, Copy, Debug)]
pub(super) struct Known {
    pub cell: Aabb,
    pub tier: Tier,
    pub triangles: u32,
    /// Whether more time would make its PVS smaller.
    pub is_loose: bool,
    pub resumed: u32,
}

/// A job for the worker.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Plan {
    pub cell: Aabb,
    pub tier: Tier,
    /// In seconds of the camera's clock.
    pub budget: f64,
    /// The index of the known cell that it starts from. If that is the same cell, the job resumes it.
    pub parent: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Planner<'a> {
    pub shapes: Shapes,
    pub known: &'a [Known],
    /// Seconds from ordering a cell to having it.
    pub latency: f64,
    /// The chains take turns when both are due, so that neither starves.
    pub last_tier: Tier,
}

impl Planner<'_> {
    /// The job to start, in place of the `running` one if there is one.
    pub fn decide(&self, running: Option<&Plan>) -> Option<Plan> {
        // A worker that is too slow for both chains keeps up the outer one.
        let is_outer_first = self.last_tier == Tier::Inner || self.lead() > OUTER.budget / 2.0;
        let turns = if is_outer_first { [Tier::Outer, Tier::Inner] } else { [Tier::Inner, Tier::Outer] };
        let missing = || turns.into_iter().find_map(|tier| self.missing(tier));
        let Some(running) = running else { return missing().or_else(|| self.loose()) };
        let horizon = self.lead() + self.seconds(OUTER.notice + OUTER.span);
        let is_on_the_way = times(0.0, horizon).any(|time| self.shapes.motion.is_in(&running.cell, time));
        if is_on_the_way && running.budget <= OUTER.budget { None } else { missing() }
    }

    /// The next cell of a chain, if it is due.
    fn missing(&self, tier: Tier) -> Option<Plan> {
        let (shapes, chain) = (&self.shapes, if tier == Tier::Outer { OUTER } else { INNER });
        // An outer cell is renewed while it still has half of its margin.
        let spare = if tier == Tier::Outer { (shapes.margin(tier) / 2.0 - shapes.motion.radius).max(0.0) } else { 0.0 };
        let spare = DVec3::new(spare, 0.0, spare);
        let cells = self.known.iter().filter(|it| it.tier == tier);
        let cells = cells.filter(|it| tier == Tier::Outer || shapes.is_apt(&it.cell, chain.span));
        let cells: Vec<_> = cells.map(|it| Aabb { min: it.cell.min + spare, max: it.cell.max - spare }).collect();
        let is_covered = |time: &f64| cells.iter().any(|cell| shapes.motion.is_in(cell, *time));
        let exit = times(self.lead(), self.lead() + self.seconds(chain.notice)).find(|time| !is_covered(time))?;

        // A slow camera gets no less than a cell's width of way at a time.
        let span = self.seconds(chain.span.max(shapes.sizes.width / shapes.motion.velocity.length() / 2.0));
        let path = shapes.path((exit - OVERLAP.min(span)).max(0.0), exit + span).union(shapes.path(exit, exit));
        let mut cell = shapes.cell(tier, path);
        if tier == Tier::Inner && !shapes.motion.is_resting() {
            // A parent is worth more than a margin.
            let outer = self.known.iter().filter(|it| it.tier == Tier::Outer && holds(&it.cell, &path));
            let cuts = outer.map(|it| clipped(cell, it.cell));
            cell = cuts.max_by(|a, b| a.size().element_sum().total_cmp(&b.size().element_sum())).unwrap_or(cell);
        }
        let parents = (0..self.known.len()).filter(|&index| holds(&self.known[index].cell, &cell));
        Some(Plan {
            cell,
            tier,
            budget: chain.budget,
            parent: parents.min_by_key(|&index| self.known[index].triangles),
        })
    }

    /// More work on a loose cell that the camera is in or comes to, the inner ones first.
    fn loose(&self) -> Option<Plan> {
        let motion = &self.shapes.motion;
        let is_worth_it = |known: &Known| {
            let is_wanted = match known.tier {
                Tier::Outer => known.resumed < MOST_OUTER_RESUMES,
                _ => self.shapes.is_apt(&known.cell, INNER.span),
            };
            known.is_loose && is_wanted && motion.is_in(&known.cell, self.lead() + self.seconds(INNER.notice))
        };
        let loose = self.known.iter().enumerate().rev().filter(|(_, known)| is_worth_it(known));
        let (index, known) = loose.min_by_key(|(_, known)| known.tier == Tier::Outer)?;
        let growth = if motion.is_resting() { 2.0 * f64::from(known.resumed).exp2() } else { 1.0 };
        Some(Plan { cell: known.cell, tier: known.tier, budget: INNER.budget * growth, parent: Some(index) })
    }

    /// By how many seconds jobs overrun. Whatever is ordered now comes too late for the path before that.
    fn lead(&self) -> f64 {
        if self.shapes.motion.is_resting() { 0.0 } else { (self.latency - OUTER.budget).max(0.0) }
    }

    /// `seconds` of the way, or less if a cell for them would be too long. At rest there is no way.
    fn seconds(&self, seconds: f64) -> f64 {
        let Shapes { motion, sizes } = self.shapes;
        if motion.is_resting() { 0.0 } else { seconds.min(0.75 * sizes.longest / motion.velocity.length()) }
    }
}
