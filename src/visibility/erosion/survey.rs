//! Draws the views of the parts of a cell, in rings from near to far.
//!
//! Each ring takes only the occluders that the rings before it leave in sight, so the work follows what is visible
//! and not the size of the scene. It goes in short steps, and the views are right after each.

use std::ops::Range;

use bytemuck::Zeroable;
use glam::Vec3Swizzles;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::canvas::{Canvas, Painter};
use super::floor::{Floor, floors_round};
use super::gather::{Gatherer, SMALL_MESH, distance};
use super::lens::Lens;
use super::raster::{Column, Wall};
use super::view::View;
use super::walls::{Fronts, walls_of};
use crate::geometry::Aabb;
use crate::visibility::{Deadline, Prepared};
use crate::{Job, Options, Result};

/// The first ring reaches so many usual parts from the cell, which is about four usual occluders.
const FIRST_RING: f64 = 12.0;
const RING_GROWTH: f64 = 2.5;
/// A ring ends early where it has about so many triangles, which keeps a step to some tens of milliseconds.
const TRIANGLES_PER_RING: usize = 15_000;
/// After so many, no more rings are drawn: over the roofs, most of a city hides nothing.
const MOST_TRIANGLES: usize = 300_000;
/// A step draws so many panels, summed over the views, in some milliseconds. Later steps skip what it hides.
const PANELS_PER_STEP: usize = 4000;

pub(super) struct Survey {
    lens: Lens,
    cell: Aabb,
    parts: Vec<Aabb>,
    floors: Vec<Floor>,
    /// A level that no ray to an occludee dips under.
    lowest: Option<f64>,
    /// Part by part.
    columns: Vec<Column>,
    canvas: Canvas,
    /// The distances from the cell's centre that the next ring lies between. `None` if nothing is left in sight.
    ring: Option<Range<f64>>,
    /// The last ring's panels, and those of them that are still to be drawn.
    fronts: Fronts,
    undrawn: Range<usize>,
    triangles: usize,
    useless: FxHashSet<u32>,
    /// If set, collects the walls of the first view.
    pub drawn: Option<Vec<Wall>>,
}

/// What the views will be asked about.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Occludees {
    /// No ray to them dips under the scene's lowest point.
    InScene,
    Anywhere,
}

impl Survey {
    /// `parts` are of equal size, and `usual_part` is how wide one may be in this scene.
    pub fn new(
        prepared: &Prepared,
        parts: Vec<Aabb>,
        usual_part: f64,
        options: &Options,
        occludees: Occludees,
        painter: &Painter,
    ) -> Self {
        let (lens, cell) =
            (Lens::new(parts[0].size() / 2.0, options), parts.iter().copied().fold(Aabb::EMPTY, Aabb::union));
        let columns = vec![Column::zeroed(); parts.len() * 4 * lens.columns];
        let lowest =
            Some(prepared.world.bounds().min.y).filter(|&y| occludees == Occludees::InScene && y <= cell.min.y);
        Self {
            canvas: painter.canvas(columns.len()),
            floors: floors_round(prepared, &cell),
            ring: Some(0.0..cell.size().xz().max_element() + FIRST_RING * usual_part),
            fronts: Fronts::default(),
            undrawn: 0..0,
            triangles: 0,
            useless: FxHashSet::default(),
            drawn: None,
            lens,
            cell,
            parts,
            lowest,
            columns,
        }
    }

    pub fn is_done(&self) -> bool {
        self.ring.is_none() && self.undrawn.is_empty()
    }

    /// Takes steps until all rings are drawn or the deadline has passed. With `at_least_one`, it takes one in any case.
    pub fn advance(
        &mut self,
        prepared: &Prepared,
        deadline: Deadline,
        mut at_least_one: bool,
        job: &Job,
    ) -> Result<()> {
        while !self.is_done() && (std::mem::take(&mut at_least_one) || !deadline.has_passed()) {
            job.check()?;
            if self.undrawn.is_empty() { self.gather_ring(prepared) } else { self.draw_panels(job)? }
        }
        Ok(())
    }

    pub fn view(&self, part: usize) -> View<'_> {
        let (count, Self { lens, floors, lowest, .. }) = (4 * self.lens.columns, self);
        View { lens, part: self.parts[part], columns: &self.columns[part * count..][..count], floors, lowest: *lowest }
    }

    pub fn views(&self) -> impl Iterator<Item = View<'_>> {
        (0..self.parts.len()).map(|part| self.view(part))
    }

    pub fn hides_box(&self, bounds: &Aabb) -> bool {
        self.views().all(|view| view.hides_box(bounds))
    }

    /// Full columns, and the budget of triangles if it is spent.
    pub fn overflows(&self) -> u64 {
        u64::from(self.triangles >= MOST_TRIANGLES) + self.columns.iter().map(|it| u64::from(it.dropped)).sum::<u64>()
    }

    /// How many of the objects in sight have neither an upright face nor a prism.
    pub fn useless_objects(&self) -> u32 {
        self.useless.len() as u32
    }

    fn gather_ring(&mut self, prepared: &Prepared) {
        let Some(mut ring) = self.ring.take() else { return };
        let (eye, world, part) = (self.cell.centre(), &prepared.world, self.parts[0].size());
        // A front is eroded where it is cut off, so rings overlap, and take in the hidden neighbours of what is seen.
        let overlap = 2.0 * part.length();
        let is_in_sight = |bounds: &Aabb| {
            let grown = Aabb { min: bounds.min - part, max: bounds.max + part };
            self.views().any(|view| !view.floors_hide_box(bounds) && !view.walls_hide_box(&grown))
        };
        let is_in = |ring: &Range<f64>, bounds: &Aabb| {
            let farthest = (bounds.max - eye).max(eye - bounds.min).xz().max_element();
            distance(eye, bounds) <= ring.end && farthest >= ring.start - overlap
        };
        let mut sees_beyond = false;
        let mut objects = prepared.objects_where(|bounds| {
            let reaches_beyond = (bounds.max - eye).max(eye - bounds.min).xz().max_element() > ring.end;
            let is_entered = is_in(&ring, bounds) && is_in_sight(bounds);
            sees_beyond = sees_beyond
                || reaches_beyond && (is_entered || distance(eye, bounds) > ring.end && is_in_sight(bounds));
            is_entered
        });

        objects.sort_by_cached_key(|&object| distance(eye, &world.bounds_of(object)).to_bits());
        let mut triangles = 0;
        let fits = |&&object: &&u32| {
            triangles += world.triangles_of(object).len().min(SMALL_MESH);
            triangles <= TRIANGLES_PER_RING
        };
        let count = objects.iter().take_while(fits).count();
        if let Some(&first_left_out) = objects.get(count) {
            let least_end = (ring.start + overlap).max(1.1 * ring.start).max(0.01 * ring.end);
            (ring.end, sees_beyond) = (distance(eye, &world.bounds_of(first_left_out)).max(least_end), true);
        }
        let is_wanted = |bounds: &Aabb| is_in(&ring, bounds) && is_in_sight(bounds);
        let least_height = self.lens.trim * if self.lowest.is_some() { 1.0 } else { 2.0 };
        let gathered = Gatherer { prepared, cell: self.cell, is_wanted, least_height }.gather(&objects[..count]);

        self.triangles += gathered.triangles;
        self.useless.extend(gathered.useless);
        self.undrawn = 0..gathered.fronts.panels.len();
        self.fronts = gathered.fronts;
        self.ring = (sees_beyond && self.triangles < MOST_TRIANGLES).then_some(ring.end..ring.end * RING_GROWTH);
    }

    fn draw_panels(&mut self, job: &Job) -> Result<()> {
        let panels = self.undrawn.start..self.undrawn.end.min(self.undrawn.start + PANELS_PER_STEP / self.parts.len());
        let of_view = |part| walls_of(&self.view(part), &self.fronts, panels.clone());
        let walls: Vec<Vec<Wall>> = (0..self.parts.len()).into_par_iter().with_max_len(1).map(of_view).collect();
        self.canvas.draw(&walls, &mut self.columns, job)?;
        self.drawn.iter_mut().for_each(|drawn| drawn.extend(&walls[0]));
        self.undrawn.start = panels.end;
        Ok(())
    }
}
