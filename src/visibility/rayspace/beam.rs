//! Beams: the texels of the occlusion map, and the parts that they are split into.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec3A};

use super::extent::Extent;
use super::view::{FAR, ROUNDING, View};

/// Where across a beam its middle line lies. Not a half, so that it does not run along the seams of a tidy model.
const MIDDLE: f32 = 0.4871;

/// The line `start + slope * u`, on the ground plan or in a vertical plane.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Line {
    pub start: f32,
    pub slope: f32,
}

impl Line {
    #[inline(always)]
    pub fn at(self, u: f32) -> f32 {
        self.start + self.slope * u
    }

    fn towards(self, other: Self, share: f32) -> Self {
        let between = |from: f32, to: f32| (from + (to - from) * share).clamp(from, to);
        Self { start: between(self.start, other.start), slope: between(self.slope, other.slope) }
    }
}

/// The rays from the cell, in one quadrant, that lie over the lines whose start and slope are both between those of
/// `left` and `right`. They fill a wedge of the ground plan.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Beam {
    pub left: Line,
    pub right: Line,
    /// One of its lines, which passes through the cell. Crossings are counted over it.
    pub middle: Line,
    /// Its eyes lie in this rectangle of `u` and `y`.
    pub rear: f32,
    pub front: f32,
    pub low: f32,
    pub high: f32,
    /// Only what lies under `ceiling`, over `bed` and before `reach` matters.
    pub ceiling: Line,
    pub bed: Line,
    pub reach: f32,
    pub quadrant: u32,
}

/// The ways in which a beam is halved.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cuts {
    pub offset: bool,
    pub direction: bool,
    pub height: bool,
}

/// The occlusion map: the beams that a query starts from, by quadrant, then direction, then offset.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    pub offsets: u32,
    pub directions: u32,
}

impl Grid {
    /// Few, since beams are split in offset only where they leak.
    const OFFSETS: u32 = 2;

    /// A cell narrower than this, in metres, is one texel across.
    const NARROW_CELL: f32 = 0.1;

    pub fn new(view: &View, directions: u32) -> Self {
        let is_narrow = 2.0 * view.half_size.x.max(view.half_size.z) < Self::NARROW_CELL;
        Self { offsets: if is_narrow { 1 } else { Self::OFFSETS }, directions }
    }

    pub fn len(self) -> u32 {
        4 * self.directions * self.offsets
    }

    pub fn beam(self, view: &View, texel: u32) -> Beam {
        let (column, offset) = (texel / self.offsets, texel % self.offsets);
        let (quadrant, direction) = (column / self.directions, column % self.directions);
        let half_size = view.half_size_in(quadrant);
        let [m0, m1] = [direction, direction + 1].map(|border| 2.0 * border as f32 / self.directions as f32 - 1.0);
        // A line may come in through a side of the cell, and then starts outside it.
        let beyond = |slope: f32| (half_size.z + 2.0 * half_size.x * slope.max(0.0)) * (1.0 + 8.0 * ROUNDING);
        let (least, most) = (-beyond(m1), beyond(-m0));
        let border =
            |at: u32| if at == self.offsets { most } else { least + (most - least) * at as f32 / self.offsets as f32 };
        let whole = Beam {
            quadrant,
            low: -half_size.y,
            high: half_size.y,
            ceiling: Line { start: FAR, slope: 0.0 },
            bed: Line { start: -FAR, slope: 0.0 },
            reach: FAR,
            ..Beam::zeroed()
        };
        whole.between(
            half_size,
            Line { start: border(offset), slope: m0 },
            Line { start: border(offset + 1), slope: m1 },
        )
    }
}

impl Beam {
    /// The same beam over other lines. If none of them meets the cell, its `rear` is beyond its `front`.
    fn between(self, half_size: Vec3, left: Line, right: Line) -> Self {
        let slack = 16.0 * ROUNDING * (half_size.x + half_size.z);
        let (mut rear, mut front) = (0.0f32, 2.0 * half_size.x);
        // The left line must not have passed the cell's right side, nor the right line its left side.
        for (room, closing) in [(half_size.z - left.start, left.slope), (half_size.z + right.start, -right.slope)] {
            match closing {
                0.0 if room + slack < 0.0 => front = -FAR,
                0.0 => {}
                ..0.0 => rear = rear.max((room + slack) / closing),
                _ => front = front.min((room + slack) / closing),
            }
        }
        let beam = Self { left, right, rear, front, ..self };
        Self { middle: beam.line_at(half_size, MIDDLE), ..beam }
    }

    /// The line of the beam that lies `share` of the way across those that pass through the cell.
    fn line_at(&self, half_size: Vec3, share: f32) -> Line {
        let u = (self.rear + self.front) / 2.0;
        let (left, right) = (self.left.at(u), self.right.at(u));
        let (from, to) = (left.max(-half_size.z), right.min(half_size.z));
        let is_clipped = right > left && (from > left || to < right);
        let share = if is_clipped { (from + (to - from) * share - left) / (right - left) } else { share };
        self.left.towards(self.right, share.clamp(0.0, 1.0))
    }

    pub fn has_eyes(&self) -> bool {
        self.rear <= self.front
    }

    /// The eye from which faces are judged to show their front or their back.
    #[inline(always)]
    pub fn middle_eye(&self) -> Vec3A {
        let u = (self.rear + self.front) / 2.0;
        Vec3A::new(u, (self.low + self.high) / 2.0, self.middle.at(u))
    }

    #[inline(always)]
    pub fn width_at(&self, u: f32) -> f32 {
        self.right.at(u) - self.left.at(u)
    }

    /// The beam thinned to one line and one eye, which are given as shares of its own width, length and height.
    pub fn thinned(&self, view: &View, across: f32, [along, up]: [f32; 2]) -> Option<Self> {
        let half_size = view.half_size_in(self.quadrant);
        let (line, y) = (self.line_at(half_size, across), self.low + (self.high - self.low) * up);
        let thin = self.between(half_size, line, line);
        let u = thin.rear + (thin.front - thin.rear) * along;
        thin.has_eyes().then_some(Self { rear: u, front: u, low: y, high: y, ..thin })
    }

    /// The beam, cut down to the shaft between its eyes and what has leaked through it.
    #[inline(always)]
    pub fn aimed_at(&self, leaks: &Extent) -> Self {
        /// Far more than the rounding of the lines and of all margins, as a share of their terms.
        const SLACK: f32 = 1e-3;
        /// A steeper line cuts next to nothing off.
        const STEEPEST: f32 = 1e3;
        // The line that touches the eyes from above. The lower line is its mirror image.
        let over = |height: f32, slope: f32| {
            let slope = slope.max(-STEEPEST);
            let slope = slope + (1.0 + slope.abs()) * SLACK;
            let start = height - slope * if slope > 0.0 { self.rear } else { self.front };
            if slope < STEEPEST {
                Line { start: start + (1.0 + start.abs()) * SLACK, slope }
            } else {
                Line { start: FAR, slope: 0.0 }
            }
        };
        let mirrored = over(-self.low, -leaks.bottom);
        Self {
            ceiling: over(self.high, leaks.top),
            bed: Line { start: -mirrored.start, slope: -mirrored.slope },
            reach: leaks.far * (1.0 + SLACK),
            ..*self
        }
    }

    /// Up to eight beams that hold all rays of this one.
    pub fn split(self, view: &View, cuts: Cuts) -> impl Iterator<Item = Self> {
        let halves = |low: f32, high: f32, is_cut: bool| {
            let middle = if is_cut { (low + high) * 0.5 } else { high };
            [[low, middle], [middle, high]].into_iter().take(1 + usize::from(is_cut))
        };
        let half_size = view.half_size_in(self.quadrant);
        let (starts, heights) =
            (halves(self.left.start, self.right.start, cuts.offset), halves(self.low, self.high, cuts.height));
        let wedge = move |[s0, s1]: [f32; 2], [m0, m1]: [f32; 2]| {
            self.between(half_size, Line { start: s0, slope: m0 }, Line { start: s1, slope: m1 })
        };
        halves(self.left.slope, self.right.slope, cuts.direction)
            .flat_map(move |slopes| starts.clone().map(move |starts| wedge(starts, slopes)))
            .filter(Self::has_eyes)
            .flat_map(move |beam| heights.clone().map(move |[low, high]| Self { low, high, ..beam }))
    }
}
