//! Small scenes whose answers are known, and seeded ones against the oracle, in every umbra mode.

mod blockers;
mod effort;
mod faults;
mod inspect;
mod properties;
mod shortcuts;

use std::sync::Arc;

use crate::visibility::Gpu;
use crate::visibility::testing::Oracle;
use crate::{Backend, Options, Pvs, Scene, Umbra, Viewcell, Visibility};

const UMBRAE: [Umbra; 3] = [Umbra::Half, Umbra::Full, Umbra::Multi];

/// Declares each case as a test on the CPU and as one on the GPU.
macro_rules! on_both_backends {
    ($($case:ident),* $(,)?) => {
        mod cpu {
            $(#[test] fn $case() { super::$case(None) })*
        }
        #[cfg(feature = "gpu")]
        mod gpu {
            $(#[test] fn $case() { super::$case(Some(&crate::visibility::testing::shared_gpu())) })*
        }
    };
}
use on_both_backends;

/// A scene, a backend and the oracle that judges it.
struct Trial {
    scene: Arc<Scene>,
    visibility: Visibility,
    oracle: Oracle,
    options: Options,
}

impl Trial {
    fn new(scene: Scene, gpu: Option<&Gpu>) -> Self {
        let (oracle, scene) = (Oracle::new(&scene), Arc::new(scene));
        let backend = if gpu.is_some() { Backend::Gpu } else { Backend::Cpu };
        let visibility = Visibility::new(Arc::clone(&scene)).unwrap();
        #[cfg(feature = "gpu")]
        let visibility = gpu.cloned().into_iter().fold(visibility, Visibility::with_gpu);
        Self { scene, visibility, oracle, options: Options { backend, ..Options::default() } }
    }

    fn pvs(&mut self, cell: Viewcell, umbra: Umbra) -> Pvs {
        let pvs = self.visibility.pvs(cell, &Options { umbra, ..self.options.clone() }).unwrap();
        assert_eq!(pvs.backend, self.options.backend);
        pvs
    }

    /// In every mode the `seen` objects are kept, the `hidden` ones culled, and the oracle finds no miss.
    #[track_caller]
    fn expect(&mut self, cell: Viewcell, seen: &[u32], hidden: &[u32]) {
        UMBRAE.into_iter().for_each(|umbra| self.expect_with(umbra, cell, seen, hidden));
    }

    #[track_caller]
    fn expect_with(&mut self, umbra: Umbra, cell: Viewcell, seen: &[u32], hidden: &[u32]) {
        let pvs = self.pvs(cell, umbra);
        let (kept, case) = (pvs.objects(&self.scene), format!("{cell}, {umbra:?}, {:?}", self.options.resolution));
        assert!(seen.iter().all(|object| kept.contains(object)), "{case}: {seen:?} are not all in {kept:?}");
        assert!(!hidden.iter().any(|object| kept.contains(object)), "{case}: one of {hidden:?} is in {kept:?}");
        self.oracle.assert_covers(cell, &pvs.triangles, 300, 1);
    }
}
