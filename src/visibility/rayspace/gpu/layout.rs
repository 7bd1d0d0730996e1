//! The structs that the host shares with `shaders/rayspace/state.wgsl`, which describes their fields. A test compares each
//! with naga's layout.

use bytemuck::{Pod, Zeroable};
use glam::{IVec3, Vec3};

use super::super::beam::Beam;

/// No object, no cluster, no site, and the start of the runs that hold every number.
pub(super) const NONE: u32 = u32::MAX;

/// The kernels whose longest chain of work is counted, each under its own number.
pub(super) const COUNTED_KERNELS: [&str; 7] = ["GATHER", "SIFT", "CHARGE", "WEIGH", "PRUNE", "LAY_OUT", "REPORT"];

/// The umbrae that a beam holds: what workgroup memory has room for.
pub(super) const MOST_UMBRAE: usize = 32;

/// The host never looks into a trace: a beam, seven words of outcome, and eight words for each umbra.
pub(super) const TRACE_BYTES: usize = size_of::<Beam>() + 4 * (7 + 8 * MOST_UMBRAE);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Query {
    pub whole: IVec3,
    pub ticket: u32,
    pub rest: Vec3,
    pub zero: u32,
    pub half_size: Vec3,
    pub floor: f32,
    pub lowest_eye: f32,
    pub farthest: f32,
    pub umbra_mode: u32,
    pub is_inside_a_shell: u32,
    pub patience: f32,
    pub texels: u32,
    pub objects: u32,
    pub most_beams: u32,
    pub most_leaks: u32,
    pub most_pieces: u32,
    pub parent: Runs,
    pub occluders: Runs,
    pub unburied: Runs,
    pub charges: u32,
    pub presumed: u32,
    pub padding: [u32; 2],
}

/// The first run, and how many there are.
pub(super) type Runs = [u32; 2];

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Stage {
    pub kind: u32,
    pub round: u32,
    pub slice: u32,
    pub slices: u32,
    pub least_slice: u32,
    pub dispatches: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Entry {
    pub beam: Beam,
    pub first_leak: u32,
    pub leaks: u32,
    pub room: u32,
    pub parent: u32,
    pub part: u32,
    pub traces: u32,
    pub texel: u32,
    pub cuts: [u32; 3],
    pub work: u32,
    pub probe_clusters: u32,
    pub distance: f32,
    pub has_refused_merges: u32,
    pub listed: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Leak {
    pub object: u32,
    pub child: u32,
    pub triangles: u32,
    pub placed: u32,
    pub near: f32,
    pub far: f32,
    pub top: f32,
    pub bottom: f32,
    pub leftmost: f32,
    pub rightmost: f32,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    pub ticket: u32,
    pub stages: u32,
    pub queued: u32,
    pub finished: u32,
    pub entries: [u32; 2],
    pub open: [u32; 2],
    pub first: u32,
    pub busiest: u32,
    pub patience: u32,
    pub clusters: u32,
    pub doubts: u32,
    pub kept: u32,
    pub given_up: u32,
    pub beams: u32,
    pub merges: u32,
    pub refused_merges: u32,
    pub overflows: u32,
    pub work: u32,
    pub chain: u32,
    pub longest: [u32; COUNTED_KERNELS.len()],
}

/// What the answer holds for each texel of the map, after its header.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct TexelWords {
    /// The horizon's slope, or zero if there is none, and its depth.
    pub slope: f32,
    pub far: f32,
    pub umbrae: u32,
    pub merges: u32,
}

/// What the answer holds after the texels: some triangles of a cluster, or all under a node.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct PieceWords {
    pub object: u32,
    pub child: u32,
    pub triangles: u32,
}
