//! Decides what to compute next. It is pure: the motion and the cells at hand in, a decision out.
//!
//! Two chains of cells run along the camera's expected path. The outer cells are long and wide, and catch the camera
//! when it does something else. The inner ones are tight, and start from the PVS of an outer one. A job has a fixed
//! budget, after which its answer is loose but right. Time that is left over goes to resuming such answers.
//!
//! A slow worker gets the same cells further ahead. One that is short of CPU time gets fewer refinements and longer cells,
//! within bounds. At rest nothing limits the refinements.

use glam::DVec3;

use super::Tier;
use super::shapes::{Shapes, clipped, holds, times};
use super::share::{Allowance, UNLIMITED};
use crate::geometry::Aabb;

/// The timing of a chain in seconds, and how hard its cells are worked on.
struct Chain {
    /// A cell is ordered this long before the camera needs it.
    notice: f64,
    /// How long the camera then stays in it.
    span: f64,
    budget: f64,
    most_refinements: u32,
}

/// At their full budgets the two chains take five sixths of a core, or five twelfths if cells are twice as long. An inner
/// cell ends at most `notice + span` ahead, and so far the outer cells always reach.
const INNER: Chain = Chain { notice: 0.35, span: 0.4, budget: 0.2, most_refinements: UNLIMITED };
/// Outer cells are seldom drawn from, and each refinement takes about as long as all the work before it.
const OUTER: Chain = Chain { notice: INNER.notice + INNER.span, span: 0.75, budget: 0.25, most_refinements: 1 };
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
    /// The limit that it was computed under, if a higher one would make its PVS smaller. Else [`UNLIMITED`].
    pub most_refinements: u32,
    /// Whether it sees occluders that it was computed without.
    pub is_outdated: bool,
    pub resumed: u32,
}

/// A job for the worker.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Plan {
    pub cell: Aabb,
    pub tier: Tier,
    /// In seconds.
    pub budget: f64,
    /// A limit on [`Options::refine`](crate::Options::refine).
    pub most_refinements: u32,
    /// The index of the known cell that it starts from. If that is the same cell, the job resumes it.
    pub parent: Option<usize>,
    /// Whether the camera is in no cell, or will be before a job at its full budget has ended.
    pub is_urgent: bool,
}

impl Plan {
    /// Whether a cell that falls due should not wait for it.
    pub fn is_long(&self) -> bool {
        self.budget > OUTER.budget
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Planner<'a> {
    pub shapes: Shapes,
    pub known: &'a [Known],
    /// Seconds from ordering a cell to having it.
    pub latency: f64,
    /// The chains take turns when both are due, so that neither starves.
    pub last_tier: Tier,
    pub allowance: Allowance,
}

impl Planner<'_> {
    /// The job to start, in place of the `running` one if there is one.
    pub fn decide(&self, running: Option<&Plan>) -> Option<Plan> {
        // A worker that is too slow for both chains keeps up the outer one.
        let is_outer_first = self.last_tier == Tier::Inner || self.lead() > OUTER.budget / 2.0;
        let turns = if is_outer_first { [Tier::Outer, Tier::Inner] } else { [Tier::Inner, Tier::Outer] };
        let is_afforded = self.allowance.affords_inner || self.shapes.motion.is_resting();
        let missing =
            || turns.into_iter().filter(|&it| is_afforded || it == Tier::Outer).find_map(|it| self.missing(it));
        let Some(running) = running else { return missing().or_else(|| self.loose()) };
        let horizon = self.lead() + self.seconds(self.chain(Tier::Outer).notice + self.chain(Tier::Outer).span);
        let is_on_the_way = times(0.0, horizon).any(|time| self.shapes.motion.is_in(&running.cell, time));
        if is_on_the_way && !running.is_long() { None } else { missing() }
    }

    /// The next cell of a chain, if it is due.
    fn missing(&self, tier: Tier) -> Option<Plan> {
        let (shapes, chain) = (&self.shapes, self.chain(tier));
        // An outer cell is renewed while it still has half of its margin.
        let spare = if tier == Tier::Outer { (shapes.margin(tier) / 2.0 - shapes.motion.radius).max(0.0) } else { 0.0 };
        let spare = DVec3::new(spare, 0.0, spare);
        let cells = self.known.iter().filter(|it| it.tier == tier);
        let cells = cells.filter(|it| tier == Tier::Outer || shapes.is_apt(&it.cell, chain.span));
        let cells: Vec<_> = cells.map(|it| Aabb { min: it.cell.min + spare, max: it.cell.max - spare }).collect();
        let is_covered = |time: &f64| cells.iter().any(|cell| shapes.motion.is_in(cell, *time));
        let exit = times(self.lead(), self.lead() + self.seconds(chain.notice)).find(|time| !is_covered(time))?;

        // A slow camera gets no less than a cell's width of way at a time.
        let least = self.allowance.stretch * shapes.sizes.width / shapes.motion.velocity.length() / 2.0;
        let span = self.seconds(chain.span.max(least));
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
            most_refinements: chain.most_refinements,
            parent: parents.min_by_key(|&index| self.known[index].triangles),
            is_urgent: self.is_urgent(),
        })
    }

    /// More work on a loose or outdated cell that the camera is in or comes to, the inner ones first.
    fn loose(&self) -> Option<Plan> {
        let (motion, inner) = (&self.shapes.motion, self.chain(Tier::Inner));
        let is_worth_it = |known: &Known| {
            let is_wanted = match known.tier {
                Tier::Outer => known.resumed < MOST_OUTER_RESUMES,
                _ => self.shapes.is_apt(&known.cell, inner.span),
            };
            let is_loose = known.is_loose || known.most_refinements < self.chain(known.tier).most_refinements;
            let is_afforded = is_loose && motion.is_resting() && !known.is_outdated || self.allowance.affords_extras;
            (is_loose && is_wanted || known.is_outdated)
                && is_afforded
                && motion.is_in(&known.cell, self.lead() + self.seconds(INNER.notice))
        };
        let loose = self.known.iter().enumerate().rev().filter(|(_, known)| is_worth_it(known));
        let (index, known) = loose.min_by_key(|(_, known)| known.tier == Tier::Outer)?;
        let is_patient = motion.is_resting() && !known.is_outdated;
        let budget = if is_patient { 2.0 * INNER.budget * f64::from(known.resumed).exp2() } else { inner.budget };
        let most_refinements = self.chain(known.tier).most_refinements;
        Some(Plan {
            cell: known.cell,
            tier: known.tier,
            budget,
            most_refinements,
            parent: Some(index),
            is_urgent: false,
        })
    }

    /// The timing that the worker's share allows.
    fn chain(&self, tier: Tier) -> Chain {
        let (Allowance { stretch, budgets, most_refinements, .. }, usual) =
            (self.allowance, if tier == Tier::Outer { OUTER } else { INNER });
        let notice = usual.notice + if tier == Tier::Outer { (stretch - 1.0) * INNER.span } else { 0.0 };
        let is_resting = self.shapes.motion.is_resting();
        let most_refinements = if is_resting { UNLIMITED } else { most_refinements.min(usual.most_refinements) };
        Chain { notice, span: usual.span * stretch, budget: usual.budget * budgets, most_refinements }
    }

    fn is_urgent(&self) -> bool {
        let is_served = |time| self.known.iter().any(|known| self.shapes.motion.is_in(&known.cell, time));
        !times(0.0, self.seconds(OUTER.budget)).all(is_served)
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
