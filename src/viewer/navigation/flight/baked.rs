//! Cells that are read from a baked file instead of computed.

use std::sync::Arc;

use glam::DVec3;

use super::{Cell, Packed};
use crate::Viewcell;
use crate::geometry::Aabb;
use crate::instant::{Camera, Order, Tier};
use crate::viewer::World;

/// The cell for `camera`, if the world has a baked file and that covers it. `last` is the cell of the frame before.
pub(super) fn cell_for(world: &World, camera: &Camera, last: Option<&Arc<Cell>>) -> Option<Arc<Cell>> {
    let (baked, last) = (world.baked.as_ref()?, last.filter(|last| last.order.tier == Tier::Baked));
    if let Some(last) = last.filter(|last| camera.fits(&last.order.cell.bounds())) {
        return Some(Arc::clone(last));
    }
    // A box gets the union of the cells that it meets, so one cell is asked for without its faces.
    let spare = 0.01 * camera.radius;
    let one = baked.cells().map(|cell| cell.bounds().grown(-spare)).find(|cell| camera.fits(cell));
    let ball = Aabb::around(camera.position.into(), DVec3::splat(camera.radius + spare));
    let cell = Viewcell::from_bounds(one.unwrap_or(ball)).ok()?;
    let pvs = baked.pvs(cell).ok()?;
    let packed = match last.filter(|last| last.pvs.runs() == pvs.runs()) {
        Some(last) => (last.extra().clone(), last.extra.list.bytes()),
        None => Packed::of(world.scene(), &pvs, None),
    };
    let order = Order { cell, options: baked.options().unwrap_or_default(), tier: Tier::Baked };
    Some(Arc::new(Cell::new(order, pvs, packed)))
}
