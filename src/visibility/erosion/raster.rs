//! The occlusion map, and the CPU's rasteriser for it. `shaders/erosion/raster.wgsl` is its twin.
//!
//! Panels are upright, so the map is cut only into columns. A column keeps exact spans of slope in place of pixels,
//! and takes a span only from a wall that crosses it from side to side: no gap is too narrow to stay open.

use bytemuck::{Pod, Zeroable};
use glam::{BVec4A, Vec4};

/// Walls are sorted into tiles of this many columns for the GPU.
pub(super) const COLUMNS_PER_TILE: usize = 16;
/// Stands for the depth of an empty place.
const EMPTY_DEPTH: f32 = 1e30;
/// Covers the rounding of a depth or a slope, as a share of it.
const ROUNDING: f32 = 2e-6;

/// A piece of an eroded front that crosses whole columns. Heights are above the eye.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Wall {
    pub first: u32,
    pub end: u32,
    /// One over the greatest and over the least depth, in the farthest column.
    pub inverse_far: f32,
    pub inverse_near: f32,
    /// What those gain from one column to the next. If the first is negative the farthest column is the last.
    pub far_step: f32,
    pub near_step: f32,
    pub bottom: f32,
    pub top: f32,
    /// See [`Layer::slack`](super::lens::Layer::slack).
    pub slack: f32,
}

/// One over a depth, and the low and the high slope between which everything beyond that depth is hidden.
type Span = [f32; 3];

/// Four spans.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct Four {
    /// Zero in an empty place.
    nearness: Vec4,
    low: Vec4,
    high: Vec4,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Column {
    spans: [Four; 2],
    /// Spans that were given up for want of room.
    pub dropped: u32,
    /// The GPU's completion mark: how many walls it has gone through here.
    pub walls: u32,
    padding: [u32; 2],
}

impl Wall {
    fn span_in(&self, column: u32) -> Span {
        let steps = if self.far_step < 0.0 { self.end - 1 - column } else { column - self.first } as f32;
        let nearness = (self.inverse_far + self.far_step.abs() * steps) * (1.0 - ROUNDING);
        let nearest = ((1.0 - ROUNDING) / (self.inverse_near + self.near_step * steps) - self.slack).max(1e-9);
        let farthest = 1.0 / nearness + self.slack;
        let low = self.bottom / if self.bottom < 0.0 { farthest } else { nearest };
        let high = self.top / if self.top > 0.0 { farthest } else { nearest };
        [nearness, low, high]
    }
}

impl Four {
    /// Which spans reach down to `low` and up to `high`. With the two swapped, that is which overlap them.
    fn reaches(&self, low: f32, high: f32) -> BVec4A {
        self.low.cmple(Vec4::splat(low)) & self.high.cmpge(Vec4::splat(high))
    }

    fn is_held(&self, [_, low, high]: Span) -> BVec4A {
        self.low.cmpge(Vec4::splat(low)) & self.high.cmple(Vec4::splat(high))
    }

    fn covers(&self, [nearness, low, high]: Span) -> bool {
        (self.nearness.cmpge(Vec4::splat(nearness)) & self.reaches(low, high)).any()
    }

    /// `span` with the nearer spans that overlap it taken in.
    fn joined(&self, [nearness, low, high]: Span) -> Span {
        let joins = self.nearness.cmpge(Vec4::splat(nearness)) & self.reaches(high, low);
        let [lows, highs] =
            [(self.low, low), (self.high, high)].map(|(old, new)| Vec4::select(joins, old, Vec4::splat(new)));
        [nearness, lows.min_element().min(low), highs.max_element().max(high)]
    }

    /// The deeper spans that overlap `span` take it in, and those that it holds are emptied.
    fn widen(&mut self, span @ [nearness, low, high]: Span) {
        let widens = self.nearness.cmple(Vec4::splat(nearness)) & self.reaches(high, low);
        self.nearness = Vec4::select(widens & self.is_held(span), Vec4::ZERO, self.nearness);
        self.low = Vec4::select(widens, self.low.min(Vec4::splat(low)), self.low);
        self.high = Vec4::select(widens, self.high.max(Vec4::splat(high)), self.high);
    }

    /// An empty place is missed least, then the deepest span that `span` holds, then the narrowest.
    fn worth(&self, span: Span) -> Vec4 {
        let depth = self.nearness.max(Vec4::splat(1.0 / EMPTY_DEPTH)).recip();
        Vec4::select(self.is_held(span) | self.nearness.cmpeq(Vec4::ZERO), -depth, self.high - self.low)
    }
}

impl Column {
    /// Whether a span at least as near as this one, whose nearness must not be zero, reaches as low and as high.
    pub fn covers(&self, span: Span) -> bool {
        self.spans[0].covers(span) | self.spans[1].covers(span)
    }

    /// The depth beyond which a slope is hidden.
    pub fn depth_at(&self, slope: f32) -> f32 {
        let [front, back] = self.spans.map(|four| Vec4::select(four.reaches(slope, slope), four.nearness, Vec4::ZERO));
        1.0 / front.max(back).max_element()
    }

    fn insert(&mut self, given: Span) {
        let [front, back] = [0, 1].map(|four| self.spans[four].joined(given));
        let span @ [_, low, high] = [given[0], front[1].min(back[1]), front[2].max(back[2])];
        let worth = self.spans.each_mut().map(|four| {
            four.widen(span);
            four.worth(span)
        });
        let least = worth[0].min(worth[1]).min_element();
        self.dropped += u32::from(least > -EMPTY_DEPTH / 2.0);
        if least < high - low {
            let index = usize::from(worth[0].min_element() > least);
            let (four, place) = (&mut self.spans[index], worth[index].min_position());
            [four.nearness[place], four.low[place], four.high[place]] = span;
        }
    }
}

pub(super) fn rasterise(walls: &[Wall], columns: &mut [Column]) {
    for wall in walls {
        for index in wall.first..wall.end {
            let (column, span) = (&mut columns[index as usize], wall.span_in(index));
            if span[1] <= span[2] && !column.covers(span) {
                column.insert(span);
            }
        }
    }
}
