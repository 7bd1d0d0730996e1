//! A solid in the world.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3, Vec3Swizzles};

use super::polygon::{GRID_REACH, Polygon, measure, meet, rings, widened};
use super::prism::Storey;
use super::solid::{Solid, rectangle};
use super::{GRID_M, MARGIN_M, WELD_M, WIDENING_M};
use crate::geometry::Aabb;

pub(super) struct Placed {
    solid: Arc<Solid>,
    world_from_solid: DAffine3,
    pub bounds: Aabb,
}

impl Placed {
    /// The transform must keep the solid upright. `None` if the solid becomes too large for the world's grid.
    pub fn new(solid: Arc<Solid>, world_from_upright: DAffine3) -> Option<Self> {
        let world_from_solid = world_from_upright * solid.upright_from_solid;
        let bounds = solid.bounds.transformed(&world_from_solid);
        (bounds.size().max_element() < GRID_REACH * GRID_M).then_some(Self { solid, world_from_solid, bounds })
    }

    /// The width of each inner prism and the area of its walls. A prism is as wide as the square whose area is in the
    /// same ratio to its perimeter.
    pub fn sizes(&self) -> Vec<(f64, f64)> {
        let mut sizes = Vec::new();
        for storey in &self.solid.inner {
            let height = self.height(storey.top) - self.height(storey.bottom);
            let plans = storey.polygons.iter().map(|polygon| measure(self.rings(polygon, self.bounds.centre().xz())));
            sizes.extend(plans.map(|(area, perimeter)| (4.0 * area / perimeter, perimeter * height)));
        }
        sizes
    }

    /// The inner prisms on the world's grid about `origin`, widened so that those that abut overlap.
    pub fn inner(&self, origin: DVec2) -> Vec<Storey> {
        let placed = |storey: &Storey| Storey {
            polygons: self.on_grid(storey, origin),
            bottom: self.height(storey.bottom),
            top: self.height(storey.top),
        };
        self.solid.inner.iter().map(placed).collect()
    }

    /// The same for its whole ground plan.
    pub fn plan(&self, origin: DVec2) -> Vec<Polygon> {
        self.on_grid(&self.solid.hull, origin)
    }

    /// Whether every eye in `eyes` finds it solid: none is inside it, or looks up through its open underside.
    pub fn is_solid_from(&self, eyes: &Aabb) -> bool {
        if eyes.min.y < self.height(self.solid.sill) - WELD_M {
            return false;
        }
        let (eyes, own) = (eyes.grown(MARGIN_M), self.bounds.grown(MARGIN_M));
        if !eyes.overlaps(&self.bounds) {
            return true;
        }
        let origin = own.centre();
        let on_grid = |corner: DVec3| (corner.clamp(own.min, own.max) - origin) / GRID_M;
        let plan = [vec![rectangle(&Aabb { min: on_grid(eyes.min), max: on_grid(eyes.max) })]];
        let level = |it: &&Storey| self.height(it.bottom) <= eyes.max.y && eyes.min.y <= self.height(it.top);
        let holds_eyes = |storey: &Storey| meet(&self.on_grid(storey, origin.xz()), &plan);
        !self.solid.outer.iter().filter(level).any(holds_eyes)
    }

    fn height(&self, own: f64) -> f64 {
        self.world_from_solid.translation.y + self.world_from_solid.matrix3.y_axis.y * own
    }

    /// In metres from `origin`.
    fn rings(&self, polygon: &Polygon, origin: DVec2) -> impl Iterator<Item = Vec<DVec2>> {
        let DAffine3 { matrix3, translation } = self.world_from_solid;
        let (x, z, shift) = (matrix3.x_axis.xz(), matrix3.z_axis.xz(), translation.xz() - origin);
        rings(polygon).map(move |mut ring| {
            ring.iter_mut().for_each(|corner| *corner = x * corner.x + z * corner.y + shift);
            if x.perp_dot(z) < 0.0 {
                ring.reverse();
            }
            ring
        })
    }

    /// Slivers are left out: they are what rounding leaves between triangles, and they would slow every boolean.
    fn on_grid(&self, storey: &Storey, origin: DVec2) -> Vec<Polygon> {
        let placed = |polygon: &Polygon| {
            let has_width = |ring: &Vec<DVec2>| {
                let (area, perimeter) = measure([ring]);
                area.abs() > perimeter * GRID_M / 2.0
            };
            let mut rings = self.rings(polygon, origin);
            let outline = rings.next().filter(has_width)?;
            Some([outline].into_iter().chain(rings).map(|ring| widened(&ring, WIDENING_M, GRID_M)).collect())
        };
        storey.polygons.iter().filter_map(placed).collect()
    }
}
