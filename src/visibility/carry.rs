//! Carries an answer over to an edited world, with no tracing.
//!
//! What appears can only hide more, so the answer holds once the new objects are added to it. What goes can show more
//! only if some ray from the cell ended on it: if it was opaque, and in the PVS.

use std::ops::Range;
use std::sync::Arc;

use super::{Pvs, TriangleSet};
use crate::world::World;

/// So many boxes take about a quarter of a millisecond. Objects beyond them are kept untested.
const MOST_TESTS: usize = 256;

/// How the triangles of a PVS must change to suit another world. Equal amendments give equal lists.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Amendment {
    gone: Vec<Range<u32>>,
    pub guests: Vec<Guest>,
}

/// An object that has appeared or moved, and whose box may be visible. All its triangles are kept.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Guest {
    pub id: u64,
    pub occludes: bool,
    mesh_serial: u64,
    triangles: Range<u32>,
}

impl Pvs {
    /// `None` if the answer does not hold in `world`.
    pub(crate) fn amendment_for(&self, world: &World) -> Option<Amendment> {
        let (older, mut amendment, mut tests) = (self.world(), Amendment::default(), 0..MOST_TESTS);
        if older.frame != world.frame {
            return None;
        }
        for object in world.objects_changed_since(older) {
            if older.is_on(object) && self.triangles.touches(older.triangles_of(object)) {
                if older.mesh_of(object).occludes() {
                    return None;
                }
                amendment.gone.push(older.triangles_of(object));
            }
            if world.is_on(object) && !world.triangles_of(object).is_empty() {
                let (bounds, mesh) = (world.frame.to_caller(world.bounds_of(object)), world.mesh_of(object));
                if tests.next().is_none() || self.may_see(bounds.min.into(), bounds.max.into()) {
                    let (id, triangles) = (world.objects[object as usize].id, world.triangles_of(object));
                    amendment.guests.push(Guest { id, occludes: mesh.occludes(), mesh_serial: mesh.serial, triangles });
                }
            }
        }
        Some(amendment)
    }

    /// The answer for the world that `amendment` was made for.
    pub(crate) fn amended(&self, amendment: &Amendment, world: Arc<World>) -> Self {
        let mut triangles = self.triangles.clone();
        if *amendment != Amendment::default() {
            let guests = TriangleSet::from_runs(amendment.guests.iter().map(|guest| guest.triangles.clone()));
            triangles = triangles.without(&TriangleSet::from_runs(amendment.gone.iter().cloned())).union(&guests);
        }
        Self { triangles, carried_to: Some(world), unfinished: Default::default(), ..self.clone() }
    }
}
