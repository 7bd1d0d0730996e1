//! The worker's share of CPU time, kept as a purse that the camera's clock fills and jobs empty.
//!
//! The emptier the purse has been, the fewer refinements cells get, and the longer they are made, so that fewer are needed.
//! A job that would still cost too much is stopped by its budget. In debt, only the cells that the camera cannot do without are ordered.

use std::time::Duration;

/// The share that the planner's budgets are made for.
const USUAL_SHARE: f64 = 0.5;
/// So much of the share is paid in. The rest covers what the purse held at the start, and the job under way.
const PAID_IN: f64 = 0.9;
/// The purse holds the income of so many seconds, and at most as much debt. That is about one job at its full budget.
const PURSE_SECONDS: f64 = 0.6;
/// Seconds over which the level is averaged, so that one dear job does not stretch the next cell.
const STEADYING: f64 = 1.0;

/// A limit on refinements that leaves the caller's options as they are.
pub(super) const UNLIMITED: u32 = u32::MAX;

/// What the planner may spend.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    /// By how much cells are longer than usual.
    pub stretch: f64,
    /// By how much budgets are shorter than usual, from 0 to 1.
    pub budgets: f64,
    /// Of an inner cell.
    pub most_refinements: u32,
    /// Whether an inner cell can be paid for.
    pub affords_inner: bool,
    /// Whether there is time to spare for work that nothing waits for.
    pub affords_extras: bool,
}

#[derive(Debug)]
pub(super) struct Purse {
    /// From -1, the greatest debt, to 1, full.
    level: f64,
    steady_level: f64,
}

impl Purse {
    pub const FULL: Self = Self { level: 1.0, steady_level: 1.0 };

    pub fn earn(&mut self, seconds: f64) {
        self.level = (self.level + seconds / PURSE_SECONDS).min(1.0);
        self.steady_level += (self.level - self.steady_level) * (seconds / STEADYING).min(1.0);
    }

    /// `share` is in cores.
    pub fn spend(&mut self, cost: Duration, share: f64) {
        self.level = (self.level - cost.as_secs_f64() / (PAID_IN * share * PURSE_SECONDS)).max(-1.0);
    }

    pub fn allowance(&self, share: f64) -> Allowance {
        Allowance {
            // None while the purse stays half full. When it is empty, cells are twice as long, and full budgets then fit.
            stretch: (2.0 - 2.0 * self.steady_level).max(1.0),
            budgets: (share / USUAL_SHARE).min(1.0),
            most_refinements: match self.steady_level {
                0.5.. => UNLIMITED,
                0.0.. => 2,
                _ => 1,
            },
            affords_inner: self.level > -0.5,
            affords_extras: self.level > 0.5,
        }
    }
}
