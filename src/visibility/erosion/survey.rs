//! Draws the views of some parts of a cell, in rings from near to far.
//!
//! Each ring takes only the occluders that the rings before it leave in sight, so the work follows what is visible
//! and not the size of the scene.

use std::sync::Arc;

use bytemuck::Zeroable;
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::MARGIN_M;
use super::block::{Blocks, Eroded};
use super::catalogue::SolidId;
use super::gpu::Rasteriser;
use super::lens::{Layer, Lens};
use super::raster::{Column, Wall, rasterise};
use super::view::View;
use super::walls::add_walls;
use crate::geometry::{Aabb, area_normal};
use crate::visibility::{Prepared, TriangleSet};
use crate::{Job, Result};

/// The first ring reaches so many usual occluders from the eye.
const FIRST_RING: f64 = 4.0;
const RING_GROWTH: f64 = 2.5;
/// A view that has met this many solids looks for no more: over the roofs, most of a city hides nothing.
const MOST_SOLIDS: usize = 10_000;
/// Triangles are tested on all cores, so many at a time.
const TRIANGLES_PER_BATCH: usize = 1 << 14;

/// A block, eroded for one layer.
type Erosion<'a> = (&'a Layer, Arc<[Eroded]>);

pub(super) struct Survey<'a> {
    lens: &'a Lens,
    parts: &'a [Aabb],
    /// Part by part.
    columns: Vec<Column>,
    /// Views that stopped at [`MOST_SOLIDS`].
    spent_budgets: u64,
}

/// How far one view has got.
#[derive(Clone, Default)]
struct Progress {
    solids: usize,
    drawn: FxHashSet<usize>,
    is_done: bool,
}

impl<'a> Survey<'a> {
    pub fn new(
        blocks: &mut Blocks,
        lens: &'a Lens,
        parts: &'a [Aabb],
        rasteriser: Option<&Rasteriser>,
        job: &Job,
    ) -> Result<Self> {
        let columns = vec![Column::zeroed(); parts.len() * 4 * lens.columns];
        let mut canvas = rasteriser.map(|rasteriser| rasteriser.canvas(columns.len()));
        let mut survey = Self { lens, parts, columns, spent_budgets: 0 };
        let mut progress = vec![Progress::default(); parts.len()];
        let mut ring = (-1.0, (FIRST_RING * blocks.catalogue.usual_width).max(1.0));
        while ring.1.is_finite() && progress.iter().any(|view| !view.is_done) {
            let look = |(view, progress)| job.check().map(|()| solids_in(blocks, view, ring, progress));
            let solids: Vec<_> = survey.views().zip(&mut progress).map(look).collect::<Result<_>>()?;
            let mut wanted = FxHashMap::<usize, Vec<usize>>::default();
            for (view, solids) in solids.iter().enumerate() {
                let new = blocks.holding(solids, job)?.into_iter().filter(|&block| progress[view].drawn.insert(block));
                new.for_each(|block| wanted.entry(block).or_default().push(view));
            }
            let walls = survey.walls_of(blocks, wanted, job)?;
            match &mut canvas {
                _ if walls.iter().all(Vec::is_empty) => {}
                Some(canvas) => survey.columns = canvas.draw(&walls, job)?,
                None => {
                    let views = survey.columns.par_chunks_mut(4 * lens.columns);
                    views.zip(&walls).for_each(|(columns, walls)| rasterise(walls, columns));
                }
            }
            ring = (ring.1, ring.1 * RING_GROWTH);
        }
        survey.spent_budgets = progress.iter().filter(|view| view.solids >= MOST_SOLIDS).count() as u64;
        Ok(survey)
    }

    pub fn view(&self, part: usize) -> View<'_> {
        let count = 4 * self.lens.columns;
        View { lens: self.lens, part: self.parts[part], columns: &self.columns[part * count..][..count] }
    }

    fn views(&self) -> impl IndexedParallelIterator<Item = View<'_>> {
        (0..self.parts.len()).into_par_iter().map(|part| self.view(part))
    }

    /// The triangles that some view does not hide. One walk of the tree serves all views, so that a cell which sees
    /// most of a large scene does not go through it once for each part.
    pub fn triangles(&self, prepared: &Prepared, job: &Job) -> TriangleSet {
        let views: Vec<_> = self.views().collect();
        let all_eyes = self.parts.iter().copied().fold(Aabb::EMPTY, Aabb::union);
        let number_if_seen = |&(object, index): &(u32, u32)| {
            let (triangle, material) = prepared.scene.object_triangle(object, index);
            let normal = area_normal(&triangle);
            let is_drawn_for = |eyes: &Aabb| {
                let eyes = Aabb { min: eyes.min - triangle[0], max: eyes.max - triangle[0] };
                material.two_sided || eyes.grown(MARGIN_M).support(normal) >= 0.0
            };
            let sees = |view: &View| is_drawn_for(&view.part) && !view.hides_triangle(&triangle);
            let is_seen = is_drawn_for(&all_eyes) && views.iter().any(sees);
            is_seen.then(|| prepared.scene.objects[object as usize].first_triangle + index)
        };
        let (mut batch, mut runs) = (Vec::new(), Vec::new());
        let mut test = |batch: &mut Vec<(u32, u32)>| {
            let seen: Vec<u32> = batch.par_iter().filter_map(number_if_seen).collect();
            runs.extend_from_slice(TriangleSet::from_iter(seen).runs());
            batch.clear();
        };
        let enter = |bounds: &Aabb| !job.is_cancelled() && views.iter().any(|view| !view.hides_box(bounds));
        prepared.for_triangles(enter, |object, index| {
            batch.push((object, index));
            if batch.len() == TRIANGLES_PER_BATCH {
                test(&mut batch);
            }
        });
        test(&mut batch);
        TriangleSet::from_runs(runs)
    }

    /// Full columns and spent budgets.
    pub fn overflows(&self) -> u64 {
        self.spent_budgets + self.columns.iter().map(|column| u64::from(column.dropped)).sum::<u64>()
    }

    /// The walls of each view, roughly from near to far. `wanted` has the views of each block.
    fn walls_of(&self, blocks: &Blocks, wanted: FxHashMap<usize, Vec<usize>>, job: &Job) -> Result<Vec<Vec<Wall>>> {
        // Block by block, since its views share an erosion and would wait for each other.
        let erode = |(block, views): (usize, Vec<usize>)| {
            let block = blocks.get(block);
            let for_view = |part: usize| {
                let view = job.check().map(|()| self.view(part))?;
                let is_used = |layer: &&Layer| {
                    distance(view.part.centre(), &block.bounds) <= layer.reach
                        && layer.quadrants.iter().any(|&quadrant| view.could_use(quadrant, &block.bounds))
                };
                let layers = self.lens.layers.iter().filter(is_used);
                Ok((part, layers.map(|layer| (layer, block.eroded(&view.part, &layer.element))).collect::<Vec<_>>()))
            };
            views.into_iter().map(for_view).collect::<Result<Vec<_>>>()
        };
        let mut by_view = vec![Vec::new(); self.parts.len()];
        let eroded: Vec<_> = wanted.into_par_iter().map(erode).collect::<Result<_>>()?;
        eroded.into_iter().flatten().for_each(|(view, erosions)| by_view[view].extend(erosions));

        let draw = |(view, erosions): (View, Vec<Erosion>)| {
            let (mut walls, eye) = (Vec::new(), view.part.centre());
            let floor = blocks.catalogue.floor_under(&view.part);
            let prisms = erosions.iter().flat_map(|(layer, prisms)| prisms.iter().map(move |prism| (layer, prism)));
            let mut prisms: Vec<_> =
                prisms.map(|(layer, it)| ((distance(eye, &it.bounds), -it.bounds.max.y), layer, it)).collect();
            prisms.sort_by(|a, b| a.0.0.total_cmp(&b.0.0).then(a.0.1.total_cmp(&b.0.1)));
            for (_, layer, prism) in prisms {
                for &quadrant in layer.quadrants {
                    add_walls(&view, quadrant, prism, layer.slack, floor, &mut walls);
                }
            }
            walls
        };
        Ok(self.views().zip(by_view).map(draw).collect())
    }
}

/// How far a box is from a point along any one axis.
pub(super) fn distance(point: DVec3, bounds: &Aabb) -> f64 {
    (bounds.min - point).max(point - bounds.max).max_element().max(0.0)
}

/// The solids that `view` does not hide between two distances.
fn solids_in(blocks: &Blocks, view: View, (inner, outer): (f64, f64), progress: &mut Progress) -> Vec<SolidId> {
    if progress.is_done {
        return Vec::new();
    }
    let (eye, mut sees_beyond) = (view.part.centre(), false);
    let mut solids = blocks.catalogue.solids_where(|bounds| {
        if distance(eye, bounds) > outer {
            sees_beyond = sees_beyond || !view.hides_box(bounds);
            return false;
        }
        (bounds.max - eye).max(eye - bounds.min).max_element() > inner && !view.hides_box(bounds)
    });
    let room = MOST_SOLIDS - progress.solids;
    if solids.len() > room {
        let scene = &blocks.catalogue.prepared.scene;
        solids.sort_by_cached_key(|&(object, _)| distance(eye, &scene.bounds_of(object)).to_bits());
        solids.truncate(room);
    }
    progress.solids += solids.len();
    progress.is_done = !sees_beyond || progress.solids == MOST_SOLIDS;
    solids
}
