//! Beams, the tiles that they are traced in, and the occlusion map that a query starts from.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::beams::Bounds;
use super::lanes::LANES;
use super::vantage::{ROUNDING, Vantage};

/// Height is solved within a beam, and splitting it only helps umbrae to merge. So it counts as this much width.
const HEIGHT_WEIGHT: f32 = 0.03;

/// An interval.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Span {
    pub from: f32,
    pub to: f32,
}

impl Span {
    pub fn size(self) -> f32 {
        self.to - self.from
    }

    /// One of `parts` equal parts. Neighbours share their border exactly, and the outermost borders are this span's.
    #[inline(always)]
    pub fn part(self, part: u32, parts: u32) -> Self {
        let step = self.size() / parts as f32;
        let border = |at: u32| if at < parts { self.from + step * at as f32 } else { self.to };
        Self { from: border(part), to: border(part + 1) }
    }
}

/// The rays of one quadrant that start in the cell between two heights, and lie over a line `v = offset + direction * u`.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Beam {
    pub offsets: Span,
    pub directions: Span,
    pub heights: Span,
    pub quadrant: u32,
}

/// Into how many parts a beam is cut each way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Cuts {
    pub offsets: u32,
    pub directions: u32,
    pub heights: u32,
}

impl Beam {
    /// Halves the beam, again and again, whichever way makes it widest at `distance` from the eyes.
    pub fn cuts(&self, distance: f32, parts: usize) -> Cuts {
        let mut widths = [self.offsets.size(), self.directions.size() * distance, self.heights.size() * HEIGHT_WEIGHT];
        let mut counts = [1; 3];
        for _ in 0..parts.ilog2() {
            let widest = (0..3).max_by(|&a, &b| widths[a].total_cmp(&widths[b])).expect("there are three ways");
            (widths[widest], counts[widest]) = (widths[widest] / 2.0, counts[widest] * 2);
        }
        let [offsets, directions, heights] = counts;
        Cuts { offsets, directions, heights }
    }
}

/// A beam whose parts are traced together, one in each lane: by height, then direction, then offset.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tile {
    pub whole: Beam,
    pub cuts: Cuts,
}

impl Tile {
    pub fn len(&self) -> usize {
        (self.cuts.offsets * self.cuts.directions * self.cuts.heights) as usize
    }

    #[inline(always)]
    pub fn beam(&self, lane: usize) -> Beam {
        let (Self { whole, cuts }, lane) = (self, lane as u32);
        let column = lane / cuts.offsets;
        Beam {
            offsets: whole.offsets.part(lane % cuts.offsets, cuts.offsets),
            directions: whole.directions.part(column % cuts.directions, cuts.directions),
            heights: whole.heights.part(column / cuts.directions % cuts.heights, cuts.heights),
            quadrant: whole.quadrant,
        }
    }

    /// How wide one of its beams is at `u`.
    #[inline(always)]
    pub fn beam_width_at(&self, u: f32) -> f32 {
        self.whole.offsets.size() / self.cuts.offsets as f32
            + self.whole.directions.size() / self.cuts.directions as f32 * u
    }

    /// The `u` at which its beams are this wide.
    #[inline(always)]
    pub fn where_beams_are(&self, width: f32) -> f32 {
        (width - self.beam_width_at(0.0)) * self.cuts.directions as f32 / self.whole.directions.size()
    }

    #[inline(always)]
    pub fn width_at(&self, u: f32) -> f32 {
        self.whole.offsets.size() + self.whole.directions.size() * u
    }
}

/// The size of the occlusion map in each quadrant. Its beams are the *texels*.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Grid {
    pub offsets: u32,
    pub directions: u32,
}

impl Grid {
    /// That makes a tile as many offsets as directions.
    const OFFSETS: u32 = 4;

    /// A cell narrower than this, in metres, is one texel across.
    const NARROW_CELL: f32 = 0.1;

    pub fn new(vantage: &Vantage, directions: u32) -> Self {
        let is_narrow = 2.0 * vantage.half_size.x.max(vantage.half_size.z) < Self::NARROW_CELL;
        Self { offsets: if is_narrow { 1 } else { Self::OFFSETS }, directions }
    }

    /// The directions of a full tile.
    pub fn tile_directions(self) -> u32 {
        LANES as u32 / self.offsets
    }

    pub fn tiles_per_quadrant(self) -> u32 {
        self.directions.div_ceil(self.tile_directions())
    }

    pub fn tile_count(self) -> u32 {
        4 * self.tiles_per_quadrant()
    }

    /// The number of the tile that holds a texel, and its lane there.
    pub fn place_of(self, quadrant: u32, direction: u32, offset: u32) -> (u32, usize) {
        let (direction, offset) = (direction.min(self.directions - 1), offset.min(self.offsets - 1));
        let lane = direction % self.tile_directions() * self.offsets + offset;
        (quadrant * self.tiles_per_quadrant() + direction / self.tile_directions(), lane as usize)
    }

    /// The tiles of a quadrant whose directions may lead from a cell of this half size to a box.
    #[inline(always)]
    pub fn tiles_towards(self, quadrant: u32, half_size: Vec3, bounds: &Bounds) -> Range<u32> {
        if bounds.far < 0.0 {
            return 0..0;
        }
        let (shortest, longest) = ((bounds.near - 2.0 * half_size.x).max(1e-20), bounds.far.max(1e-20));
        let greatest = |aside: f32| aside / if aside > 0.0 { shortest } else { longest };
        // A hundredth of a tile is far more than the rounding.
        let tiles = self.directions as f32 / self.tile_directions() as f32;
        let first = ((1.0 - greatest(half_size.z - bounds.left)) / 2.0 * tiles - 0.01).max(0.0) as u32;
        let end = ((1.0 + greatest(half_size.z + bounds.right)) / 2.0 * tiles + 0.01).ceil() as u32;
        let [first, end] =
            [first, end].map(|it| quadrant * self.tiles_per_quadrant() + it.min(self.tiles_per_quadrant()));
        first..end
    }

    pub fn tile(self, vantage: &Vantage, number: u32) -> Tile {
        let (quadrant, first) =
            (number / self.tiles_per_quadrant(), number % self.tiles_per_quadrant() * self.tile_directions());
        let count = self.tile_directions().min(self.directions - first);
        let [from, to] = [first, first + count].map(|border| 2.0 * border as f32 / self.directions as f32 - 1.0);
        let half_size = vantage.half_size_in(quadrant);
        // A line may come in through a side of the cell, and then starts outside it.
        let beyond = |direction: f32| (half_size.z + 2.0 * half_size.x * direction.max(0.0)) * (1.0 + 8.0 * ROUNDING);
        let whole = Beam {
            offsets: Span { from: -beyond(to), to: beyond(-from) },
            directions: Span { from, to },
            heights: Span { from: -half_size.y, to: half_size.y },
            quadrant,
        };
        Tile { whole, cuts: Cuts { offsets: self.offsets, directions: count, heights: 1 } }
    }
}
