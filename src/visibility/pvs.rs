//! The answer to a query.

use std::ops::Range;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use glam::DVec3;

use super::rayspace::{Occlusion, Unfinished};
use super::{Backend, Counters, OcclusionMap, TriangleSet, Viewcell};
#[cfg(any(test, feature = "formats"))]
use crate::Scene;
use crate::geometry::Aabb;
use crate::world::World;

/// The potentially visible set of a viewcell.
#[derive(Clone, Debug)]
pub struct Pvs {
    pub(crate) cell: Viewcell,
    pub(crate) triangles: TriangleSet,
    /// Where it was computed: never [`Backend::Auto`].
    pub(crate) backend: Backend,
    pub(crate) time: Duration,
    pub(crate) counters: Counters,
    /// The ray-space method's occlusion map.
    pub(crate) map: Option<OcclusionMap>,
    /// `None` if the answer was not computed here, but read from a file.
    pub(crate) occlusion: Option<Arc<Occlusion>>,
    pub(crate) unfinished: Unfinished,
}

/// An object that may be visible.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VisibleObject {
    /// The id that it was added under. In a scene, that is its number.
    pub id: u64,
    /// Those of its mesh's triangles that may be visible, as sorted runs.
    pub triangles: Vec<Range<u32>>,
}

/// How two PVSs differ, as sorted ids of objects.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// In the newer one alone: what to load.
    pub entered: Vec<u64>,
    /// In the older one alone: what may be unloaded.
    pub left: Vec<u64>,
}

impl Pvs {
    pub(crate) fn new(triangles: TriangleSet, backend: Backend) -> Self {
        Self {
            cell: Viewcell::ORIGIN,
            triangles,
            backend,
            time: Duration::ZERO,
            counters: Counters::default(),
            map: None,
            occlusion: None,
            unfinished: Unfinished::default(),
        }
    }

    /// The snapshot that this is an answer about.
    pub fn world(&self) -> &World {
        static EMPTY: LazyLock<World> = LazyLock::new(World::new);
        self.occlusion.as_ref().map_or(&EMPTY, |occlusion| occlusion.world())
    }

    /// Whether some of a box may be visible from the cell. It may lie anywhere, and need be no part of the world.
    ///
    /// The occlusion in a direction is worked out when a box first lies that way, and is then kept for all clones.
    pub fn may_see(&self, min: [f64; 3], max: [f64; 3]) -> bool {
        let (min, max) = (DVec3::from(min), DVec3::from(max));
        let Some(occlusion) = self.occlusion.as_ref().filter(|_| min.is_finite() && max.is_finite()) else {
            return true;
        };
        occlusion.may_see(self.world().frame.to_world(Aabb::of_points([min, max])))
    }

    /// The objects that may be visible, each with those of its triangles that may.
    pub fn by_object(&self) -> impl Iterator<Item = VisibleObject> {
        self.visible_objects().into_iter().map(|object| {
            let own = self.world().triangles_of(object);
            let within = |run: &Range<u32>| run.start.max(own.start) - own.start..run.end.min(own.end) - own.start;
            let triangles = self.triangles.runs_within(own.clone()).iter().map(within).collect();
            VisibleObject { id: self.world().objects[object as usize].id, triangles }
        })
    }

    /// Whether any of the object with this id may be visible.
    pub fn contains_object(&self, id: u64) -> bool {
        self.world().object_with(id).is_ok_and(|object| self.triangles.touches(self.world().triangles_of(object)))
    }

    /// The objects that have come into view, or gone out of it, since `older`.
    pub fn changes_from(&self, older: &Self) -> Changes {
        let only_in = |one: &Self, other: &Self| {
            let ids = one.visible_objects().into_iter().map(|object| one.world().objects[object as usize].id);
            let mut ids: Vec<u64> = ids.filter(|&id| !other.contains_object(id)).collect();
            ids.sort_unstable();
            ids
        };
        Changes { entered: only_in(self, older), left: only_in(older, self) }
    }

    fn visible_objects(&self) -> Vec<u32> {
        self.occlusion.as_ref().map(|occlusion| self.triangles.objects(occlusion.world())).unwrap_or_default()
    }

    /// The cell that this is the answer for.
    pub fn cell(&self) -> Viewcell {
        self.cell
    }

    /// How many of the triangles are kept for want of time or patience, neither seen nor proven hidden.
    pub fn given_up(&self) -> u32 {
        self.counters.given_up
    }

    /// Whether the work ran to its end. If not, [`Visibility::pvs_inside`](super::Visibility::pvs_inside) resumes it.
    pub fn is_settled(&self) -> bool {
        !self.counters.was_cut_short
    }

    /// The triangles, as sorted runs of their numbers.
    pub fn runs(&self) -> &[Range<u32>] {
        self.triangles.runs()
    }

    /// Whether a triangle may be visible.
    pub fn contains(&self, triangle: u32) -> bool {
        self.triangles.contains(triangle)
    }

    /// How many triangles may be visible.
    pub fn triangle_count(&self) -> u32 {
        self.triangles.len()
    }

    /// The objects of `scene`, for which this was computed, that may be visible.
    #[cfg(any(test, feature = "formats"))]
    pub fn objects(&self, scene: &Scene) -> Vec<u32> {
        self.triangles.objects(scene)
    }

    /// Wall time from the request to the answer, without once-per-scene preparation and shader compilation.
    pub fn time(&self) -> Duration {
        self.time
    }
}
