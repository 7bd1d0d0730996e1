//! What a method did on the way to an answer.

use std::time::Duration;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Counters {
    pub beams: u64,
    pub merges: u64,
    /// Umbrae that overlapped but could not be merged.
    pub refused_merges: u64,
    /// Full lists and spent budgets. Each can only have enlarged the PVS.
    pub overflows: u64,
    /// Triangles kept for want of time or patience, neither seen nor proven hidden.
    pub given_up: u32,
    /// Whether the deadline stopped the work.
    pub was_cut_short: bool,
    /// In ray space on the GPU, the CPU time that the asking thread spent in the driver.
    pub in_driver: Option<Duration>,
    /// From the exact method: triangles kept without a witness ray.
    pub undecided: Option<u32>,
    /// From the erosion method: objects with no inner prism, which do not occlude.
    pub without_prism: Option<u32>,
}

impl Counters {
    /// Adds what other beams of the same query did.
    pub fn add_beams(&mut self, other: &Self) {
        self.beams += other.beams;
        self.merges += other.merges;
        self.refused_merges += other.refused_merges;
        self.overflows += other.overflows;
    }
}
