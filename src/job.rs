//! Progress and cancellation of long work.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use crate::threads::locked;
use crate::{Error, Result};

/// A handle on long work: one thread does it, and any clone can watch or cancel it.
#[derive(Clone, Debug, Default)]
pub struct Job(Arc<State>);

#[derive(Debug, Default)]
struct State {
    cancelled: AtomicBool,
    stage: Mutex<&'static str>,
    done: AtomicU64,
    total: AtomicU64,
}

impl Job {
    /// Asks the work to stop. It then returns [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// The name of the current stage, and the share of it that is done, from 0 to 1.
    pub fn progress(&self) -> (&'static str, f32) {
        let share = self.0.done.load(Relaxed) as f32 / self.0.total.load(Relaxed).max(1) as f32;
        (*locked(&self.0.stage), share.min(1.0))
    }

    /// The steps of the current stage that are done, and all its steps.
    pub(crate) fn steps(&self) -> (u64, u64) {
        (self.0.done.load(Relaxed), self.0.total.load(Relaxed))
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Relaxed)
    }

    /// Fails once the job is cancelled.
    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Starts a stage of `steps` steps.
    pub(crate) fn begin(&self, stage: &'static str, steps: usize) {
        *locked(&self.0.stage) = stage;
        self.0.done.store(0, Relaxed);
        self.0.total.store(steps as u64, Relaxed);
    }

    pub(crate) fn advance(&self, steps: usize) {
        self.0.done.fetch_add(steps as u64, Relaxed);
    }
}
