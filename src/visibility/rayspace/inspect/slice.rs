//! One texel of the occlusion map, seen from the side.

use std::sync::Arc;

use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use glam::{DVec2, Vec3Swizzles};

use super::super::TexelId;
use super::super::beams::{Bounds, Point};
use super::super::course::Task;
use super::super::lanes::FAR;
use super::super::refine::{Effort, Pending, Refinement};
use super::super::sweep::Sweep;
use super::super::tape::{Edge, Record};
use super::super::umbra::Umbra;
use super::super::umbrae::Archive;
use super::{BeamOutline, outline, vantage_of};
use crate::visibility::{Options, Prepared, Query, TriangleSet, Viewcell};
use crate::{Job, Result};

/// The slope at which a line straight up is drawn.
const UPRIGHT: f32 = 1e4;

/// A beam seen from the side. Points are (metres along the beam, world y), and slopes are rise over run.
#[derive(Clone, Debug, Default)]
pub(crate) struct BeamSlice {
    pub outline: BeamOutline,
    /// The lowest and highest corner of the rectangle of eyes.
    pub eyes: [DVec2; 2],
    /// For each blocker, one of its objects, and the segments of its boundary within the beam.
    pub faces: Vec<(u32, Vec<[DVec2; 2]>)>,
    /// The umbra of each blocker, as it was found.
    pub blockers: Vec<SliceUmbra>,
    /// What the beam held at the end: the merged umbrae, and the nearer ones that they cover farther on.
    pub merged: Vec<SliceUmbra>,
}

/// An umbra: what lies beyond `depth`, under `top` and over `bottom`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SliceUmbra {
    pub depth: f64,
    pub top: Flank,
    /// `None` for the horizon, which reaches all the way down.
    pub bottom: Option<Flank>,
}

/// One side of an umbra.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Flank {
    pub supporting: SliceLine,
    pub separating: SliceLine,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SliceLine {
    /// A corner of the rectangle of eyes.
    pub eye: DVec2,
    pub slope: f64,
}

impl BeamSlice {
    /// Traces one texel of the map on the CPU.
    pub fn trace(prepared: &Arc<Prepared>, cell: Viewcell, options: &Options, texel: TexelId) -> Self {
        // Only cancelling could fail, and nobody else has this job.
        Self::of(prepared, Query::new(cell, options, &Job::default()), texel).unwrap_or_default()
    }

    fn of(prepared: &Arc<Prepared>, query: Query, texel: TexelId) -> Result<Self> {
        let effort = Effort { directions: query.options.resolution, refinements: 0, presumed: 0 };
        let pass = Refinement::new(vantage_of(prepared, query)?, effort, Some(TriangleSet::default()));
        let (number, lane) = pass.map.grid().place_of(texel.quadrant, texel.direction, texel.offset);
        let tile = Pending::Map { number, at_most: None };
        let task = Task { archive: Archive::Cast, ..pass.task(&tile) };
        Ok(dispatch!(task.vantage.tuning.vectors, simd => Sweep::with(simd, |sweep| Self::record(sweep, task, lane))))
    }

    fn record<S: Simd>(sweep: &mut Sweep<S>, task: Task, lane: usize) -> Self {
        let (beams, vantage) = (sweep.trace(task).beams, task.vantage);
        let (near, far, low, high) = (beams.wedge.rear[lane], beams.front[lane], beams.low[lane], beams.high[lane]);
        let (metres, centre) = (f64::from(beams.middle.slope[lane].hypot(1.0)), vantage.eyes.centre());
        let side = SideView { eyes: Bounds { near, far, low, high, ..Bounds::default() }, metres, level: centre.y };

        let (tape, mut faces, mut farthest) = (&sweep.tape, Vec::new(), 0f32);
        for entry in tape.entries.iter().filter(|entry| entry.beams.has(lane)) {
            let Record::Blocker(number) = entry.record else { continue };
            let blocker = &tape.blockers[number as usize];
            let segment = |&Edge { from, to, margin }: &Edge| {
                let clipped = beams.clip([from, to], margin.widening());
                let ends = [clipped.enters, clipped.leaves].map(|share| Point::along([from, to], share));
                clipped.is_met.test(lane).then(|| ends.map(|end| side.point(end.u[lane], end.y[lane])))
            };
            faces.push((blocker.object, tape.edges[blocker.edges()].iter().filter_map(segment).collect()));
            farthest = farthest.max(blocker.far[lane]);
        }

        // A beam that meets nothing is drawn to about the scene's edge.
        let bounds = vantage.index.world.bounds();
        let beyond_all = (bounds.centre().xz().distance(centre.xz()) + bounds.size().xz().length() / 2.0) / metres;
        let cast = sweep.umbrae.archived.iter().filter(|(own, _)| *own == lane);
        let held = sweep.umbrae.slots.iter().filter(|slot| slot.until[lane] > -FAR);
        Self {
            outline: outline(
                vantage,
                &task.tile.beam(lane),
                near,
                if farthest > 0.0 { farthest } else { beyond_all as f32 },
            ),
            eyes: [side.point(near, low), side.point(far, high)],
            faces,
            blockers: cast.map(|(_, umbra)| side.umbra(umbra)).collect(),
            merged: held.map(|slot| side.umbra(&slot.umbra.lane(lane))).collect(),
        }
    }
}

/// Turns a beam's `u` and `y` into those of the picture.
struct SideView {
    eyes: Bounds,
    /// Metres for each step of `u`, and the world's `y` of the cell's middle.
    metres: f64,
    level: f64,
}

impl SideView {
    fn point(&self, u: f32, y: f32) -> DVec2 {
        DVec2::new(f64::from(u - self.eyes.near.midpoint(self.eyes.far)) * self.metres, self.level + f64::from(y))
    }

    /// The line of this slope that touches the eyes from above if `side` is 1, or from below if it is -1.
    fn line(&self, slope: f32, side: f32) -> SliceLine {
        let u = if slope * side > 0.0 { self.eyes.near } else { self.eyes.far };
        let y = if side > 0.0 { self.eyes.high } else { self.eyes.low };
        SliceLine { eye: self.point(u, y), slope: f64::from(slope.clamp(-UPRIGHT, UPRIGHT)) / self.metres }
    }

    fn umbra(&self, Umbra { top, bottom, depth }: &Umbra) -> SliceUmbra {
        let lower =
            || Flank { supporting: self.line(bottom.supporting, -1.0), separating: self.line(bottom.separating, 1.0) };
        SliceUmbra {
            depth: self.point(depth.far, 0.0).x,
            top: Flank { supporting: self.line(top.supporting, 1.0), separating: self.line(top.separating, -1.0) },
            bottom: (bottom.supporting > -FAR).then(lower),
        }
    }
}
