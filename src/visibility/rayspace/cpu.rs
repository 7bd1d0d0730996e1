//! Traces beams on the CPU, with the widest vectors that it has.

use fearless_simd::{Simd, dispatch};

use super::beam::Beam;
use super::ledger::Ledger;
use super::occludees::{Leak, Occludees};
use super::occluders::{Branch, Occluders};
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
    stack: Vec<Branch>,
}

impl Tracer {
    /// Lends this thread's own.
    pub fn with<T>(work: impl FnOnce(&mut Self) -> T) -> T {
        thread_local!(static TRACER: std::cell::RefCell<Box<Tracer>> = Default::default());
        TRACER.with_borrow_mut(|tracer| work(tracer))
    }

    /// Finds a beam's umbrae, and appends the parts of `doubts` that they let through. Returns the work that it took, in
    /// units of about one node.
    pub fn trace(
        &mut self,
        view: &View,
        ledger: &Ledger,
        beam: &Beam,
        limits: Limits,
        doubts: &[Leak],
        leaks: &mut Vec<Leak>,
    ) -> u32 {
        /// A cluster's faces take this many times as long to join as a node's boxes to test.
        const CLUSTER_WORK: u32 = 4;
        self.gather(view, beam, limits.clusters);
        let Occluders { umbrae, distance, nodes, clusters, .. } = &self.occluders;
        let occludees = Occludees { view, ledger, beam, umbrae, distance: *distance, most_leaks: limits.leaks };
        let tests = dispatch!(view.vectors, simd => occludees.test(simd, doubts, &mut self.stack, leaks));
        nodes + CLUSTER_WORK * clusters + tests
    }

    /// The whole traversal is inlined here, once for each instruction set.
    pub fn gather(&mut self, view: &View, beam: &Beam, most_clusters: u32) {
        #[inline(always)]
        fn with<S: Simd>(simd: S, occluders: &mut Occluders, view: &View, beam: &Beam, most_clusters: u32) {
            occluders.gather(simd, view, beam, most_clusters, &mut ());
        }
        dispatch!(view.vectors, simd => with(simd, &mut self.occluders, view, beam, most_clusters));
    }
}
