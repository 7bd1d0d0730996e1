//! The ray-space shader: its text, the constants that it shares with the CPU, and the structs that only it needs.

use std::fmt::Write;

use bytemuck::{Pod, Zeroable};

use super::super::beam::{Beam, MIDDLE, Outcome};
use super::super::blockers::{MOST_EDGES, REMEMBERED};
use super::super::clip::CLEARANCE;
use super::super::joints::{PARALLEL, WIDEST_GAP};
use super::super::leaf::{LAST_PLACE_ERROR, LEVEL};
use super::super::trace::{LONGEST_QUEUE, MOST_WAITING, SORTED_QUEUE};
use super::super::umbrae::{FAR, LONGEST_GROUNDING, MOST_UMBRAE};
use super::super::view::{ROUNDING, View};
use crate::visibility::prepare::{ANCHOR_GRID_M, FACES_PER_CLUSTER, LEAF, PLACING_ERROR};

pub(super) const WORKGROUP: usize = 32;

/// A task pauses before it would write more leaks than this in one dispatch.
pub(super) const LEAKS_PER_TASK: usize = 64;

/// The size of the shader's `Memory`.
pub(super) const MEMORY_BYTES: usize = 96 + 32 * MOST_UMBRAE + 80 * MOST_EDGES + 20 * LONGEST_QUEUE + 32 * MOST_WAITING;

/// What all tasks of a dispatch share.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Dispatch {
    pub view: View,
    /// Different for each dispatch, and never 0.
    pub ticket: u32,
    pub task_count: u32,
    /// How many nodes, faces and triangles a task may work on before it pauses.
    pub allowance: u32,
    /// The start of the loop that proves that loops still run.
    pub laps: u32,
    pub is_inverted: u32,
    pub hidden_words: u32,
    pub padding: [u32; 2],
}

/// The work of one invocation.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Task {
    pub beam: Beam,
    /// The beam's index in its pass.
    pub index: u32,
    /// Which memory it works in.
    pub slot: u32,
    pub is_resumed: u32,
    pub padding: u32,
}

/// The last thing that an invocation writes.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Receipt {
    pub outcome: Outcome,
    pub is_finished: u32,
    /// How many leaks it wrote.
    pub leaks: u32,
    pub laps: u32,
    pub ticket: u32,
}

macro_rules! shaders {
    ($($name:literal),*) => {
        concat!($(include_str!(concat!("../../../../shaders/rayspace/", $name, ".wgsl"))),*)
    };
}

/// The whole shader, for dispatches of up to `tasks` tasks and tables that are `table_width` texels wide.
pub(super) fn source(tasks: usize, table_width: u32) -> String {
    let counts = [
        ("TASKS", tasks),
        ("TABLE_WIDTH", table_width as usize),
        ("WORKGROUP", WORKGROUP),
        ("LEAKS_PER_TASK", LEAKS_PER_TASK),
        ("LEAF", LEAF as usize),
        ("FACES_PER_CLUSTER", FACES_PER_CLUSTER as usize),
        ("MOST_EDGES", MOST_EDGES),
        ("MOST_UMBRAE", MOST_UMBRAE),
        ("MOST_WAITING", MOST_WAITING),
        ("SORTED_QUEUE", SORTED_QUEUE),
        ("LONGEST_QUEUE", LONGEST_QUEUE),
    ];
    let numbers = [
        ("FAR", FAR),
        ("EPSILON", f32::EPSILON),
        ("ROUNDING", ROUNDING),
        ("LAST_PLACE_ERROR", LAST_PLACE_ERROR),
        ("PLACING_ERROR", PLACING_ERROR as f32),
        ("ANCHOR_GRID_M", ANCHOR_GRID_M as f32),
        ("MIDDLE", MIDDLE),
        ("CLEARANCE", CLEARANCE),
        ("LEVEL", LEVEL),
        ("WIDEST_GAP", WIDEST_GAP),
        ("PARALLEL", PARALLEL),
        ("REMEMBERED", REMEMBERED),
        ("LONGEST_GROUNDING", LONGEST_GROUNDING),
    ];
    let mut text = String::new();
    counts.iter().for_each(|(name, count)| writeln!(text, "const {name} = {count}u;").expect("a string has room"));
    numbers.iter().for_each(|(name, number)| writeln!(text, "const {name} = {number:e}f;").expect("a string has room"));
    text + shaders!("tables", "clip", "slabs", "umbrae", "joints", "blockers", "leaf", "trace", "main")
}
