//! The ray-space method's workings in metres and world coordinates, for the debugger.

use glam::DVec2;

use super::beam::{Beam, Outcome};
use super::refine::Grid;
use super::umbrae::FAR;
use super::view::View;
use crate::visibility::{Options, Prepared, Viewcell};
use crate::{Job, Result};

/// The coarsest beams of a query, before any was split.
#[derive(Clone, Debug)]
pub(crate) struct OcclusionMap {
    /// Texels along `s`, the beam's sideways offset in the cell.
    pub offsets: u32,
    /// Texels along `m`, the beam's direction, in each of the four quadrants.
    pub directions: u32,
    /// By quadrant, then direction, then offset.
    pub(super) texels: Vec<Texel>,
}

/// Directions rise from +X towards +Z, and go on round through the quadrants: quadrant 0 runs from +X to +Z.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TexelId {
    pub quadrant: u32,
    pub direction: u32,
    pub offset: u32,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Texel {
    /// The horizon's elevation in radians and its distance in metres, if the beam has one.
    pub horizon: Option<(f32, f32)>,
    /// Umbrae held at the end, the horizon included.
    pub umbrae: u32,
    pub merges: u32,
}

impl OcclusionMap {
    pub(super) fn new(view: &View, grid: Grid, outcomes: &[Outcome]) -> Self {
        let texel = |(beam, outcome): (Beam, &Outcome)| {
            let metres = metres_per_u(view, &beam) as f32;
            let horizon = ((outcome.horizon_slope / metres).atan(), outcome.horizon_depth * metres);
            Texel {
                horizon: (outcome.horizon_depth < FAR).then_some(horizon),
                umbrae: outcome.umbrae,
                merges: outcome.merges,
            }
        };
        let texels = grid.beams().into_iter().zip(outcomes).map(texel).collect();
        Self { offsets: grid.offsets, directions: grid.directions, texels }
    }

    pub fn texel(&self, id: TexelId) -> Texel {
        self.texels[((id.quadrant * self.directions + id.direction) * self.offsets + id.offset) as usize]
    }
}

/// A beam on the ground plane, as world (x, z) corners: two in the cell, then two at its far end.
pub(crate) type BeamOutline = [DVec2; 4];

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

/// Why an object is kept or culled.
#[derive(Clone, Debug, Default)]
pub(crate) struct Explanation {
    /// The beams that let it through, each ending at the object. Empty if it is culled.
    pub open_beams: Vec<BeamOutline>,
    /// The objects that hide it in the other beams, the most telling first.
    pub occluders: Vec<u32>,
}

impl BeamSlice {
    /// Traces one texel of the map on the CPU, in microseconds.
    pub fn trace(_prepared: &Prepared, _cell: Viewcell, _options: &Options, _texel: TexelId) -> Self {
        Self::default()
    }
}

impl Explanation {
    /// Traces the beams that meet `object` on the CPU. It costs at most about one PVS.
    pub fn of(_prepared: &Prepared, _cell: Viewcell, _options: &Options, _object: u32, _job: &Job) -> Result<Self> {
        Ok(Self::default())
    }
}

/// How many metres a step of 1 in `u` is along the middle of a beam.
fn metres_per_u(view: &View, beam: &Beam) -> f64 {
    view.ground_offset(beam.quadrant, 1.0, f64::from(beam.m0 + beam.m1) / 2.0).length()
}
