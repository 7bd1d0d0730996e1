//! Checks a frame against the whole scene.
//!
//! The GPU finds the pixels in which a culled triangle would show. Most are harmless: cracks that the rasteriser
//! leaves between triangles, and ties in depth. So a pixel is *wrong* only if double-precision rays through it, and a
//! millimetre to each side, all reach culled geometry.

use fixedbitset::FixedBitSet;
use glam::{DVec2, DVec3, UVec2};
use rayon::prelude::*;

use super::World;
use super::flight::Cell;
use crate::Result;
use crate::geometry::Ray;
use crate::render::{Color, DrawList, Renderer, Target, View};
use crate::visibility::{Hit, TriangleSet};

pub(super) const WARNING: Color = [255, 0, 200, 255];
/// Gaps narrower than this may count as closed.
const GAP_M: f64 = 1e-3;

#[derive(Clone, Debug, Default)]
pub(super) struct Findings {
    /// Row by row, each with the culled triangle that it should show.
    pub wrong: Vec<([u32; 2], u32)>,
    pub seam_pixels: usize,
}

#[derive(Default)]
pub(super) struct Checker {
    target: Option<Target>,
    culled: Option<Culled>,
}

/// All that a cell culls: the whole scene without the objects in its PVS, and the rest of those objects.
struct Culled {
    cell: u64,
    kept_objects: FixedBitSet,
    rest: DrawList,
}

impl Checker {
    pub fn check(&mut self, renderer: &mut Renderer, world: &World, cell: &Cell, view: View) -> Result<Findings> {
        let target = match self.target.take().filter(|target| target.size() == view.size) {
            Some(target) => target,
            None => Target::image(renderer.gpu(), view.size, false)?,
        };
        let target = self.target.insert(target);
        let culled = self.culled.take().filter(|culled| culled.cell == cell.number);
        let culled = self.culled.insert(culled.unwrap_or_else(|| Culled::by(cell, world)));
        let lists = [(&**world.everything(), Some(&culled.kept_objects)), (&culled.rest, None)];
        let exposed = renderer.exposed_pixels(target, view, &cell.extra.list, &lists)?;

        let [right, up, _] = view.pose.axes();
        let confirm = |hits: &mut Vec<Hit>, &pixel: &[u32; 2]| {
            let ray = view.ray((UVec2::from(pixel).as_dvec2() + 0.5) / DVec2::from(view.size.map(f64::from)));
            let side = right.reject_from(ray.direction).try_normalize().unwrap_or(up) * GAP_M;
            let above = side.cross(ray.direction.normalize());
            let mut culled_along = |shift: DVec3| {
                world.prepared.seen_along(&Ray { origin: ray.origin + shift, ..ray }, hits);
                hits.iter().map(|hit| hit.triangle).find(|&triangle| !cell.pvs.contains(triangle))
            };
            let triangle = culled_along(DVec3::ZERO)?;
            [side, -side, above, -above].into_iter().all(|it| culled_along(it).is_some()).then_some((pixel, triangle))
        };
        let wrong: Vec<_> = exposed.par_iter().map_init(Vec::new, confirm).flatten().collect();
        Ok(Findings { seam_pixels: exposed.len() - wrong.len(), wrong })
    }
}

impl Culled {
    fn by(cell: &Cell, world: &World) -> Self {
        let (scene, objects) = (world.scene(), cell.pvs.objects(world.scene()));
        let whole = TriangleSet::from_runs(objects.iter().map(|&object| scene.triangles_of(object)));
        Self {
            cell: cell.number,
            kept_objects: objects.iter().map(|&object| object as usize).collect(),
            rest: DrawList::of(scene, &whole.without(&cell.pvs.triangles), cell.order.cell.bounds().centre()),
        }
    }
}
