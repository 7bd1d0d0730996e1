//! What a [`Streamer`](super::Streamer) is told, and what it answers.

use glam::{DVec3, DVec4};

use crate::geometry::Aabb;
use crate::setters::setters;
use crate::{Error, Result};

/// A node of a tile tree, as it is known before its content. Lengths are metres, with Y up.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tile {
    /// Of the caller's choice.
    pub id: u64,
    /// `None` for a root.
    pub parent: Option<u64>,
    /// The lowest corner of a box that holds its content, and that of all tiles under it.
    pub min: [f64; 3],
    /// The highest corner.
    pub max: [f64; 3],
    /// Its geometric error: how far it may be from what its children show.
    pub error: f64,
    /// Whether its children are drawn beside it, and not in its place.
    pub adds: bool,
    /// Whether there is something to fetch: geometry, or more of the tree.
    pub has_content: bool,
}

setters!(Tile {
    with_parent => parent: u64,
    with_error => error: f64,
    with_adds => adds: bool,
    with_content => has_content: bool,
});

impl Tile {
    /// A root with content and no error, which its children would replace.
    pub fn new(id: u64, min: [f64; 3], max: [f64; 3]) -> Self {
        Self { id, parent: None, min, max, error: 0.0, adds: false, has_content: true }
    }
}

/// How a camera projects. The frustum only says what is drawn, and what is fetched first.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lens {
    /// The pixels that a metre covers, a metre ahead.
    pub focal_pixels: f64,
    /// Planes `[a, b, c, d]`, with `a x + b y + c z + d >= 0` inside. Without any, all directions are in view.
    pub frustum: Vec<[f64; 4]>,
}

setters!(Lens { with_frustum => frustum: Vec<[f64; 4]> });

impl Lens {
    /// For a picture that is `height_pixels` and `degrees` high.
    pub fn new(height_pixels: u32, degrees: f64) -> Self {
        Self { focal_pixels: f64::from(height_pixels) / 2.0 / (degrees.to_radians() / 2.0).tan(), frustum: Vec::new() }
    }

    pub(crate) fn takes_in(&self, bounds: &Aabb) -> bool {
        !self.frustum.iter().map(|&it| DVec4::from(it)).any(|it| bounds.support(it.truncate()) + it.w < 0.0)
    }
}

/// How fine the picture is, and what it may cost.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StreamSettings {
    /// The pixels that the error of a drawn tile may cover.
    pub screen_error: f64,
    /// What all tiles may take together, by the sizes that they arrive with. The farthest go without.
    pub memory_bytes: u64,
    /// How many tiles may be on their way. With more, more are fetched that the first would have hidden.
    pub requests: usize,
    /// A tile is fetched so many seconds before it may show.
    pub look_ahead: f64,
}

setters!(StreamSettings {
    with_screen_error => screen_error: f64,
    with_memory_bytes => memory_bytes: u64,
    with_requests => requests: usize,
    with_look_ahead => look_ahead: f64,
});

impl Default for StreamSettings {
    /// The usual error of 3D Tiles, a gibibyte, a browser's connections to one host, and a few round trips.
    fn default() -> Self {
        Self { screen_error: 16.0, memory_bytes: 1 << 30, requests: 6, look_ahead: 1.0 }
    }
}

impl StreamSettings {
    pub(super) fn validate(&self) -> Result<()> {
        let faults = [
            (self.screen_error > 0.0, "the screen error must be above zero"),
            (self.requests > 0, "there must be at least one request at a time"),
            ((0.0..f64::INFINITY).contains(&self.look_ahead), "the look ahead must be zero or more seconds"),
        ];
        faults.iter().find(|(holds, _)| !holds).map_or(Ok(()), |(_, fault)| Err(Error::Invalid((*fault).into())))
    }
}

/// What to do in one frame. All lists hold the ids of tiles.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Orders {
    /// To start fetching now, the most urgent first.
    pub fetch: Vec<u64>,
    /// On their way, and no longer wanted.
    pub cancel: Vec<u64>,
    /// To free. If one had opened into more tiles, those are forgotten.
    pub drop: Vec<u64>,
    /// The picture. Where tiles are missing, it holds the nearest tile above them that has arrived.
    pub draw: Vec<u64>,
    /// Whether the picture is known to lack nothing.
    pub is_complete: bool,
    /// Whether more orders will follow though the camera rests. Tiles that have failed do not count.
    pub is_busy: bool,
    /// Whether tiles that may be seen go without, for want of memory.
    pub is_short_of_memory: bool,
}

/// Which level of the tree is fine enough.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Detail {
    Finest,
    /// A tile may have this error in metres.
    Error(f64),
    /// A tile serves from `reach` times its error away, for all eyes in the box.
    Screen {
        eyes: Aabb,
        reach: f64,
    },
}

impl Detail {
    pub(super) fn of_eye(eye: DVec3, reach: f64) -> Self {
        Self::Screen { eyes: Aabb { min: eye, max: eye }, reach }
    }

    pub(super) fn is_met_by(&self, bounds: &Aabb, error: f64) -> bool {
        match *self {
            Self::Finest => false,
            Self::Error(most) => error <= most,
            Self::Screen { eyes, reach } => error * reach <= gap(&eyes, bounds),
        }
    }
}

/// The least distance between two boxes.
pub(super) fn gap(one: &Aabb, other: &Aabb) -> f64 {
    (one.min - other.max).max(other.min - one.max).max(DVec3::ZERO).length()
}
