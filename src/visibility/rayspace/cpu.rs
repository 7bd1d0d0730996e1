//! Traces beams on the CPU, with the widest vectors that it has.

use fearless_simd::dispatch;

use super::beam::Beam;
use super::doubts::{Doubts, Leak};
use super::ledger::Ledger;
use super::occludees::Occludees;
use super::occluders::{Branch, Occluders};
use super::open::Open;
use super::probe::{Probe, Prober};
use super::view::View;

/// How much one beam may do.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub clusters: u32,
    pub leaks: usize,
}

/// The memory of one thread.
#[derive(Default)]
pub(super) struct Tracer {
    pub occluders: Occluders,
    doubts: Doubts,
    prober: Prober,
    stack: Vec<Branch>,
}

impl Tracer {
    /// Lends this thread's own.
    pub fn with<T>(work: impl FnOnce(&mut Self) -> T) -> T {
        thread_local!(static TRACER: std::cell::RefCell<Box<Tracer>> = Default::default());
        TRACER.with_borrow_mut(|tracer| work(tracer))
    }

    /// Finds the umbrae of one part of a beam, and appends what they let through of that beam's leaks. Returns the work
    /// that it took, in units of about one node. `None` if no leak reaches into the part.
    pub fn trace(
        &mut self,
        (view, ledger): (&View, &Ledger),
        open: &Open,
        part: &Beam,
        limits: Limits,
        leaks: &mut Vec<Leak>,
    ) -> Option<u32> {
        /// A cluster's faces take this many times as long to join as a node's boxes to test.
        const CLUSTER_WORK: u32 = 4;
        let beam = &self.doubts.take(&open.beam, &open.leaks, part)?;
        self.gather(view, beam, limits.clusters);
        let Occluders { umbrae, distance, nodes, clusters, .. } = &self.occluders;
        let occludees = Occludees { view, ledger, beam, umbrae, distance: *distance, most_leaks: limits.leaks };
        let tests = dispatch!(view.vectors, simd => occludees.test(simd, &self.doubts, &mut self.stack, leaks));
        Some(nodes + CLUSTER_WORK * clusters + tests)
    }

    /// Keeps what one line of a beam sees of its leaks, and returns how many clusters that line met. `None` if no leak
    /// lies on it.
    pub fn probe(&mut self, (view, ledger): (&View, &Ledger), open: &Open, line: &Beam) -> Option<u32> {
        let beam = &self.doubts.take(&open.beam, &open.leaks, line)?;
        let probe = Probe { view, ledger, beam, is_first: open.splits.is_none() };
        Some(dispatch!(view.vectors, simd => self.prober.look(simd, probe, &self.doubts)))
    }

    /// The whole traversal is inlined here, once for each instruction set.
    pub fn gather(&mut self, view: &View, beam: &Beam, most_clusters: u32) {
        dispatch!(view.vectors, simd => self.occluders.gather(simd, view, beam, most_clusters, &mut ()));
    }
}
