mod budget;
#[cfg(feature = "gpu")]
mod gpu;
mod pieces;
mod scenes;
mod theorem;

use std::sync::Arc;

use super::Eroder;
use crate::visibility::testing::Oracle;
use crate::visibility::{Prepared, Query, Solver};
use crate::{Backend, Erosion, Job, Method, Options, Pvs, Scene, Viewcell};

const VARIANTS: [Erosion; 4] = [Erosion::SegmentOccludee, Erosion::Segment, Erosion::Cell, Erosion::Sphere];

fn options(erosion: Erosion) -> Options {
    Options { method: Method::Erosion, backend: Backend::Cpu, erosion, ..Options::default() }
}

fn prepare(scene: Scene) -> Arc<Prepared> {
    Arc::new(Prepared::new(scene.into(), &Job::default()).unwrap())
}

/// A scene, with the oracle's check on every answer.
struct Judged {
    prepared: Arc<Prepared>,
    eroder: Eroder,
    oracle: Oracle,
}

impl Judged {
    fn new(scene: Scene) -> Self {
        let (oracle, prepared) = (Oracle::new(&scene), prepare(scene));
        Self { eroder: Eroder::new(Arc::clone(&prepared), None, &Job::default()).unwrap(), prepared, oracle }
    }

    fn pvs(&mut self, cell: Viewcell, options: &Options, is_split: bool) -> Pvs {
        let job = Job::default();
        let query = Query::new(cell, options, &job);
        let pvs = if is_split { self.eroder.solve(query) } else { self.eroder.solve_unsplit(query) }.unwrap();
        self.oracle.assert_covers(cell, &pvs.triangles, 1000, 1);
        pvs
    }

    /// Asserts that every variant keeps the objects `seen` and culls those that are `hidden`.
    #[track_caller]
    fn expect(&mut self, cell: Viewcell, seen: &[u32], hidden: &[u32]) {
        for erosion in VARIANTS {
            let kept = self.pvs(cell, &options(erosion), true).objects(&self.prepared.scene);
            assert!(seen.iter().all(|it| kept.contains(it)), "{erosion:?} keeps {kept:?}, but {seen:?} are seen");
            assert!(
                !hidden.iter().any(|it| kept.contains(it)),
                "{erosion:?} keeps {kept:?}, but {hidden:?} are hidden"
            );
        }
    }
}
