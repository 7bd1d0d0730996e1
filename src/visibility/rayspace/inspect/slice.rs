//! One texel of the occlusion map, seen from the side.

use std::sync::Arc;

use glam::{DVec2, Vec3Swizzles};

use super::super::beam::{Beam, Pass};
use super::super::blockers::Blockers;
use super::super::clip::{Clipper, Segments};
use super::super::refine::Grid;
use super::super::restrictions::Restrictions;
use super::super::trace::{Tracer, Watcher};
use super::super::umbrae::{FAR, Umbra, Umbrae};
use super::super::view::View;
use super::{BeamOutline, TexelId, metres_per_u, outline};
use crate::visibility::prepare::bits;
use crate::visibility::selection::Selector;
use crate::visibility::{Options, Prepared, Query, Viewcell};
use crate::{Job, Result};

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
    /// What the beam held at the end, after merging.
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
        let mut selector = Selector::new(Arc::clone(prepared), None, query.job)?;
        let occluders = selector.occluders(query)?;
        let restrictions = Restrictions::new(prepared, query, occluders.as_deref(), &selector);
        let view = View::new(prepared, query, &restrictions);
        let beam =
            Grid::new(&view, query.options.resolution).beam(&view, texel.quadrant, texel.direction, texel.offset);
        let (metres, centre) = (metres_per_u(&view, &beam), view.centre(prepared));
        let mut recorder = Recorder { slice: Self::default(), beam, metres, height: centre.y, farthest: 0.0 };
        let pass = Pass { beams: vec![beam], targets: Vec::new(), is_inverted: true };
        let tracer = Tracer { prepared, view: &view, restrictions: &restrictions };
        tracer.trace(&pass, 0, &mut Blockers::default(), &mut Vec::new(), &mut recorder);

        // A beam that meets nothing is drawn to about the scene's edge.
        let bounds = prepared.scene.bounds();
        let beyond_all = (bounds.centre().xz().distance(centre.xz()) + bounds.size().xz().length() / 2.0) / metres;
        let far = if recorder.farthest > 0.0 { recorder.farthest } else { beyond_all as f32 };
        let eyes = [recorder.point(beam.u_in, -beam.half_height), recorder.point(beam.u_out, beam.half_height)];
        Ok(Self { outline: outline(prepared, &view, &beam, far), eyes, ..recorder.slice })
    }
}

struct Recorder {
    slice: BeamSlice,
    beam: Beam,
    /// Metres for each step of `u`, and the world height of `y = 0`.
    metres: f64,
    height: f64,
    farthest: f32,
}

impl Recorder {
    fn point(&self, u: f32, y: f32) -> DVec2 {
        DVec2::new(f64::from(u) * self.metres, self.height + f64::from(y))
    }

    /// The line of this slope that touches the eyes from above if `side` is 1, or from below if it is -1.
    fn line(&self, slope: f32, side: f32) -> SliceLine {
        let u = if slope * side > 0.0 { self.beam.u_in } else { self.beam.u_out };
        SliceLine { eye: self.point(u, side * self.beam.half_height), slope: f64::from(slope) / self.metres }
    }

    fn umbra(&self, Umbra { slopes, depth, .. }: &Umbra) -> SliceUmbra {
        let bottom = || Flank { supporting: self.line(slopes.z, -1.0), separating: self.line(slopes.w, 1.0) };
        SliceUmbra {
            depth: f64::from(*depth) * self.metres,
            top: Flank { supporting: self.line(slopes.x, 1.0), separating: self.line(slopes.y, -1.0) },
            bottom: (slopes.z > -FAR).then(bottom),
        }
    }
}

impl Watcher for Recorder {
    fn face(&mut self, object: u32, clipper: &Clipper, rim: &Segments) {
        let (live, ends) = clipper.ends_within(*rim);
        let lanes = || bits(live).map(|lane| lane as usize);
        let segments = lanes().map(|lane| ends.map(|(u, y)| self.point(u[lane], y[lane]))).collect();
        self.farthest = lanes().flat_map(|lane| ends.map(|(u, _)| u[lane])).fold(self.farthest, f32::max);
        self.slice.faces.push((object, segments));
    }

    fn blocker(&mut self, umbra: &Umbra) {
        self.slice.blockers.push(self.umbra(umbra));
    }

    fn finished(&mut self, umbrae: &Umbrae) {
        self.slice.merged = umbrae.all().filter(|umbra| umbra.depth < FAR).map(|umbra| self.umbra(umbra)).collect();
    }
}
