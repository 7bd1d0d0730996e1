//! Checks a frame against the whole scene.
//!
//! The GPU finds the pixels in which a culled triangle would show. Most are harmless: cracks that the rasteriser
//! leaves between triangles, and ties in depth. So a pixel is *wrong* only if double-precision rays through it, and a
//! millimetre to each side, all reach culled geometry.
//!
//! What lies behind the frame's own depths cannot show, and is not drawn. That leaves the same pixels as drawing
//! everything, at about the cost of the PVS.

mod depths;
mod tiles;

use glam::{DVec2, UVec2};
use rayon::prelude::*;

use self::depths::Depths;
use crate::Result;
use crate::render::{Color, DrawList, Renderer, Target, View};
use crate::viewer::World;
use crate::viewer::navigation::flight::Cell;
use crate::visibility::{Hit, Prepared, TriangleSet};

pub(crate) const WARNING: Color = [255, 0, 200, 255];
/// Fewer pixels are confirmed on the calling thread, which then does not wait behind a PVS for the thread pool.
const PIXELS_PER_TASK: usize = 1024;

#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    /// Row by row, each with the culled triangle that it should show.
    pub wrong: Vec<([u32; 2], u32)>,
    pub seam_pixels: usize,
}

#[derive(Default)]
pub(crate) struct Checker {
    target: Option<Target>,
    reference: Option<tiles::Reference>,
}

impl Checker {
    pub fn check(&mut self, renderer: &mut Renderer, world: &World, cell: &Cell, view: View) -> Result<Findings> {
        let target = self.target(renderer, view)?;
        let kept = Depths::new(view, renderer.depths(target, view, &cell.extra.list, true)?);
        let culled = DrawList::of(world.scene(), &suspects(world, cell, &kept), cell.order.cell.bounds().centre());
        let exposed = kept.exposed_by(&renderer.depths(target, view, &culled, false)?);
        Ok(confirmed(&exposed, &world.prepared, &cell.pvs.triangles, view))
    }

    fn target(&mut self, renderer: &Renderer, view: View) -> Result<&Target> {
        let last = self.target.take().filter(|target| target.size() == view.size);
        Ok(self.target.insert(last.map_or_else(|| Target::image(renderer.gpu(), view.size, false), Ok)?))
    }
}

/// Parts the `exposed` pixels into those whose rays reach a triangle that is not `drawn`, and those on seams.
fn confirmed(exposed: &[[u32; 2]], prepared: &Prepared, drawn: &TriangleSet, view: View) -> Findings {
    let confirm = |hits: &mut Vec<Hit>, &pixel: &[u32; 2]| {
        let ray = view.ray((UVec2::from(pixel).as_dvec2() + 0.5) / DVec2::from(view.size.map(f64::from)));
        Some((pixel, prepared.clearly_culled(drawn, &ray, hits)?))
    };
    let confirmed = exposed.par_iter().with_min_len(PIXELS_PER_TASK).map_init(Vec::new, confirm);
    let wrong: Vec<_> = confirmed.flatten_iter().collect();
    Findings { seam_pixels: exposed.len() - wrong.len(), wrong }
}

/// The culled triangles that may show in front of `kept`.
fn suspects(world: &World, cell: &Cell, kept: &Depths) -> TriangleSet {
    let mut near = Vec::new();
    let note = |object, index| near.push(world.scene().triangles_of(object).start + index);
    world.prepared.for_triangles(|bounds| kept.may_show(bounds), note);
    near.into_iter().filter(|&triangle| !cell.pvs.contains(triangle)).collect()
}
