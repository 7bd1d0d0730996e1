//! The moment by which a query must stop.

use std::time::Duration;

use crate::clock::Instant;

/// Work that meets its deadline keeps whatever it has not yet proven hidden.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Deadline(Option<Instant>);

impl Deadline {
    pub const NEVER: Self = Self(None);

    /// A budget too long for the clock is none.
    pub fn after(budget_ms: Option<f64>) -> Self {
        let budget = budget_ms.and_then(|budget_ms| Duration::try_from_secs_f64(budget_ms / 1e3).ok());
        Self(budget.and_then(|budget| Instant::now().checked_add(budget)))
    }

    /// The moment when this share of the time that is left will have gone.
    pub fn part(self, share: f32) -> Self {
        Self(self.0.map(|deadline| {
            let now = Instant::now();
            now + deadline.saturating_duration_since(now).mul_f32(share.min(1.0))
        }))
    }

    pub fn has_passed(self) -> bool {
        self.0.is_some_and(|deadline| Instant::now() >= deadline)
    }
}
