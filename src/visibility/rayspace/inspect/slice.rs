//! One texel of the occlusion map, seen from the side.

use std::sync::Arc;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use glam::{DVec2, Vec3Swizzles};

use super::super::beam::{Beam, Grid};
use super::super::effort::Effort;
use super::super::faces::{DIAGONAL, Faces};
use super::super::occluders::{NO_OBJECT, Occluders, Watcher};
use super::super::placed::Placed;
use super::super::umbra::Umbra;
use super::super::view::View;
use super::{BeamOutline, TexelId, outline, view_of};
use crate::index::{Child, FACES, bits};
use crate::visibility::{Options, Prepared, Query, Viewcell};
use crate::{Job, Result};

/// More would be no picture.
const MOST_CLUSTERS: u32 = 1024;

/// The slope at which a line straight up is drawn.
const UPRIGHT: f32 = 1e4;

/// A beam seen from the side. Points are (metres along the beam, world y), and slopes are rise over run.
#[derive(Clone, Debug, Default)]
pub(crate) struct BeamSlice {
    pub outline: BeamOutline,
    /// The lowest and highest corner of the rectangle of eyes.
    pub eyes: [DVec2; 2],
    /// Each occluding face's object, and the segments of its rim within the beam.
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
        let view = &view_of(prepared, query)?;
        let grid = Grid::new(view, Effort::last(query.options.resolution).directions);
        let (beam, centre) = (grid.beam(view, texel.number_in(grid)), view.eyes.centre());
        let metres = f64::from(beam.middle.slope.hypot(1.0));
        let mut recorder = Recorder { slice: Self::default(), view, beam, metres, farthest: 0.0 };
        let mut occluders = Box::<Occluders>::default();
        if beam.has_eyes() {
            dispatch!(Level::baseline(), simd => occluders.gather(simd, view, &beam, MOST_CLUSTERS, &mut recorder));
        }

        // A beam that meets nothing is drawn to about the scene's edge.
        let bounds = prepared.world.bounds();
        let beyond_all = (bounds.centre().xz().distance(centre.xz()) + bounds.size().xz().length() / 2.0) / metres;
        let far = if recorder.farthest > 0.0 { recorder.farthest } else { beyond_all as f32 };
        let eyes = [recorder.point(beam.rear, beam.low), recorder.point(beam.front, beam.high)];
        let merged = occluders.umbrae.list.iter().map(|umbra| recorder.umbra(umbra)).collect();
        Ok(Self { outline: outline(view, &beam, far), eyes, merged, ..recorder.slice })
    }
}

struct Recorder<'a> {
    slice: BeamSlice,
    view: &'a View,
    beam: Beam,
    /// Metres for each step of `u`.
    metres: f64,
    farthest: f32,
}

impl Recorder<'_> {
    fn point(&self, u: f32, y: f32) -> DVec2 {
        DVec2::new(f64::from(u - self.beam.middle_eye().x) * self.metres, self.view.eyes.centre().y + f64::from(y))
    }

    /// The line of this slope that touches the eyes from above if `side` is 1, or from below if it is -1.
    fn line(&self, slope: f32, side: f32) -> SliceLine {
        let u = if slope * side > 0.0 { self.beam.rear } else { self.beam.front };
        let y = if side > 0.0 { self.beam.high } else { self.beam.low };
        SliceLine { eye: self.point(u, y), slope: f64::from(slope.clamp(-UPRIGHT, UPRIGHT)) / self.metres }
    }

    fn umbra(&self, umbra: &Umbra) -> SliceUmbra {
        let Umbra { top, bottom, depth, .. } = umbra;
        let lower =
            || Flank { supporting: self.line(bottom.supporting, -1.0), separating: self.line(bottom.separating, 1.0) };
        SliceUmbra {
            depth: self.point(depth.far, 0.0).x,
            top: Flank { supporting: self.line(top.supporting, 1.0), separating: self.line(top.separating, -1.0) },
            bottom: (!umbra.is_grounded()).then(lower),
        }
    }
}

impl Watcher for Recorder<'_> {
    fn faces<S: Simd>(&mut self, simd: S, child: Child, placed: &Placed, taken: u32) {
        // A block goes by one of its members.
        let object = match placed.object {
            NO_OBJECT => self.view.index.objects_under(child, &mut |_| true)[0],
            object => object,
        };
        for face in bits(taken).map(|face| face as usize % FACES) {
            let lane = face % S::f32s::LEN;
            let faces =
                Faces::<S::f32s>::place(simd, &self.beam, placed.cluster, face - lane, &placed.placing, placed.margin);
            let mut segments = Vec::new();
            for side in 0..DIAGONAL {
                let clipped = faces.clip(simd, side);
                let (u, y) = (faces.ends(side, &clipped, 0), faces.ends(side, &clipped, 1));
                if clipped.is_met.test(lane) {
                    segments.push([0, 1].map(|end| self.point(u[end][lane], y[end][lane])));
                    self.farthest = self.farthest.max(u[0][lane]).max(u[1][lane]);
                }
            }
            self.slice.faces.push((object, segments));
        }
    }

    fn blocker(&mut self, umbra: &Umbra) {
        self.slice.blockers.push(self.umbra(umbra));
    }
}
