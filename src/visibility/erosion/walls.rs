//! From panels to the eroded walls that the rasteriser draws.
//!
//! A column stands for a *tube*: its own wedge of the ground plan, widened by the element. Every ray that the column
//! speaks for runs inside the tube. A path along panels that enters the tube on its one side and leaves it on the
//! other is crossed by each such ray, once more from the front than from behind. So the ray is blocked if it passes
//! within the heights that all those panels share.
//!
//! That erodes a front only at its free ends, however thin its walls are and however many objects it runs through.

use bytemuck::Zeroable;
use glam::{DVec2, DVec3, Vec3Swizzles};

use super::lens::{Layer, Lens, depth_and_side, turned};
use super::panel::{Joint, Panel};
use super::raster::Wall;
use super::view::View;
use super::{JOINT_M, MARGIN_M};
use crate::geometry::Aabb;

/// The bottom of a panel that no ray can pass under, below the eye.
const BOTTOMLESS_M: f64 = 1e12;
/// From one panel, paths are followed over so many joints in all. A round tower has a few dozen within a tube.
const MOST_JOINTS: u32 = 96;
/// A second path through the same columns is not followed if it would add less than this share to their heights.
const SLIGHT_GAIN: f64 = 0.02;

/// Panels, from near to far, and the joints of each.
#[derive(Default)]
pub(super) struct Fronts {
    pub panels: Vec<Panel>,
    pub joints: Vec<Vec<Joint>>,
}

/// The least and the greatest of something.
#[derive(Clone, Copy)]
struct Range {
    low: f64,
    high: f64,
}

impl Range {
    const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    fn common(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn is_empty(self) -> bool {
        self.low >= self.high
    }
}

/// A stretch of a panel, in `(u, v)`.
type Stretch = [DVec2; 2];

/// A path that has come in from the side of the higher columns.
#[derive(Clone, Copy)]
struct Path {
    first: Stretch,
    /// The borders of the columns whose tubes the path's first panel enters and it has not yet left.
    columns: Range,
    heights: Range,
    /// The depths of the panels between its first and its last.
    depths: Range,
}

/// Draws one layer of one quadrant of a view.
struct Pen<'a> {
    view: &'a View<'a>,
    layer: &'a Layer,
    fronts: &'a Fronts,
    quadrant: usize,
    /// The corners of the element, its reach in depth, and its width along x or z.
    element: Vec<DVec2>,
    element_depth: f64,
    element_width: f64,
    joints_left: u32,
    /// The panels of the path at hand. It takes none twice, or it would circle a post for ever.
    trail: Vec<usize>,
    /// The columns and the heights that paths from the same first panel have drawn, from the highest columns down.
    drawn: Vec<(Range, Range)>,
    walls: &'a mut Vec<Wall>,
}

/// The walls that start on `panels`, in all quadrants of `view`, but for those that it already hides.
pub(super) fn walls_of(view: &View, fronts: &Fronts, panels: std::ops::Range<usize>) -> Vec<Wall> {
    let mut walls = Vec::new();
    for (layer, &quadrant) in
        view.lens.layers.iter().flat_map(|layer| layer.quadrants.iter().map(move |it| (layer, it)))
    {
        let element: Vec<DVec2> =
            layer.element.iter().map(|&corner| depth_and_side(turned(corner, quadrant))).collect();
        let element_depth = element.iter().map(|corner| corner.x).fold(0.0, f64::max);
        let element_width = 2.0 * layer.element.iter().map(|corner| corner.abs().max_element()).fold(0.0, f64::max);
        let mut pen = Pen {
            view,
            layer,
            fronts,
            quadrant,
            element,
            element_depth,
            element_width,
            joints_left: 0,
            trail: Vec::new(),
            drawn: Vec::new(),
            walls: &mut walls,
        };
        panels.clone().for_each(|panel| _ = pen.start_at(panel));
    }
    walls
}

impl Pen<'_> {
    fn start_at(&mut self, index: usize) -> Option<()> {
        let panel = &self.fronts.panels[index];
        let [from, to] = self.ends_of(panel);
        let heights = self.heights_of(panel);
        // A path that matters starts on a panel that faces the eye, and so runs towards the lower columns.
        if from.perp_dot(to) >= 0.0 || heights.is_empty() || from.x.min(to.x) > self.layer.reach {
            return None;
        }
        let first @ [start, end] = self.far_enough([from, to])?;
        let entered = self.columns_of(start).low.floor();
        // Its paths go on through a tube's width of the panels beside it.
        let (own, beside) = (panel.bounds(), DVec3::new(1.0, 0.0, 1.0) * self.element_width);
        if entered <= 0.0 || !self.view.could_use(self.quadrant, &Aabb { min: own.min - beside, max: own.max + beside })
        {
            return None;
        }
        self.push_straight(first, Range { low: self.columns_of(end).high.ceil(), high: entered }, heights);

        self.joints_left = MOST_JOINTS;
        self.drawn.clear();
        self.trail.clear();
        self.trail.push(index);
        for joint in &self.fronts.joints[index] {
            let corner = from.lerp(to, joint.leaves_at);
            if corner.x >= self.least_depth() {
                let columns = Range { low: 0.0, high: entered }.common(self.columns_round(corner));
                self.follow(Path { first: [start, corner], columns, heights, depths: Range::EMPTY }, joint);
            }
        }
        Some(())
    }

    /// Takes a path over a joint, draws the columns that it leaves on that panel, and goes on for the others.
    fn follow(&mut self, mut path: Path, joint: &Joint) {
        let panel = &self.fronts.panels[joint.next];
        let heights = path.heights.common(self.heights_of(panel));
        path.columns = self.still_wanted(path.columns, heights);
        if heights.is_empty() || path.columns.is_empty() || self.joints_left == 0 || self.trail.contains(&joint.next) {
            return;
        }
        self.joints_left -= 1;
        let [from, to] = self.ends_of(panel);
        let start = from.lerp(to, joint.enters_at);
        let Some(last @ [_, end]) = self.far_enough([start, to]).filter(|last| last[0] == start) else { return };

        let columns = Range { low: path.columns.low.max(self.columns_of(end).high.ceil()), ..path.columns };
        if !columns.is_empty() {
            self.drawn.push((columns, heights));
            let depths = path.depths.hull(self.depths_of(path.first, columns)).hull(self.depths_of(last, columns));
            self.push(
                columns,
                heights,
                Wall {
                    inverse_far: depths.high.recip() as f32,
                    inverse_near: depths.low.recip() as f32,
                    ..Wall::zeroed()
                },
            );
        }
        self.trail.push(joint.next);
        for next in self.fronts.joints[joint.next].iter().filter(|next| next.leaves_at > joint.enters_at) {
            let corner = from.lerp(to, next.leaves_at);
            if corner.x >= self.least_depth() && corner.distance(start) > JOINT_M {
                let columns = path.columns.common(self.columns_round(corner));
                let depths = path.depths.hull(self.extent_of([start, corner]));
                self.follow(Path { columns, heights, depths, ..path }, next);
            }
        }
        self.trail.pop();
    }

    /// `columns`, less those at the high end where an earlier path has drawn nearly all of `heights`.
    fn still_wanted(&self, mut columns: Range, heights: Range) -> Range {
        let slight = SLIGHT_GAIN * heights.high.abs().min(heights.high - heights.low);
        for (done, as_tall) in &self.drawn {
            let adds_little = as_tall.low <= heights.low + slight && as_tall.high >= heights.high - slight;
            if adds_little && done.high >= columns.high {
                columns.high = columns.high.min(done.low);
            }
        }
        columns
    }

    /// Draws the columns whose tubes one panel crosses alone. One over its depth is linear across them.
    fn push_straight(&mut self, stretch: Stretch, columns: Range, heights: Range) {
        let Some((distances, rates)) = self.line_of(stretch, columns).filter(|_| !columns.is_empty()) else { return };
        let (slowest, gain) = (rates[0].min(rates[1]), (rates[1] - rates[0]) / (columns.high - columns.low));
        let wall = Wall {
            inverse_far: (slowest / distances.high) as f32,
            inverse_near: ((slowest + gain.abs()) / distances.low) as f32,
            far_step: (gain / distances.high) as f32,
            near_step: (gain.abs() / distances.low) as f32,
            ..Wall::zeroed()
        };
        self.push(columns, heights, wall);
    }

    fn push(&mut self, columns: Range, heights: Range, wall: Wall) {
        let [first, end] =
            [columns.low, columns.high].map(|it| (self.quadrant * self.lens().columns + it as usize) as u32);
        self.walls.push(Wall {
            first,
            end,
            bottom: heights.low as f32,
            top: heights.high as f32,
            slack: self.layer.slack as f32,
            ..wall
        });
    }

    /// A stretch's line as it is seen from the element: how far away it is, and how fast the rays at the two borders
    /// of `columns` approach it for each unit of depth. `None` unless all eyes and rays face it.
    fn line_of(&self, [from, to]: Stretch, columns: Range) -> Option<(Range, [f64; 2])> {
        let normal = (to - from).perp().try_normalize()?;
        let reach = self.element.iter().map(|corner| corner.dot(normal)).fold(0.0, f64::max);
        let distances = Range { low: normal.dot(from) - reach, high: normal.dot(from) + reach };
        let rates = [columns.low, columns.high].map(|border| normal.x + normal.y * self.lens().direction_at(border));
        (distances.low > 0.0 && rates[0].min(rates[1]) > 0.0).then_some((distances, rates))
    }

    /// The depths at which the rays of `columns` can cross a stretch.
    fn depths_of(&self, stretch: Stretch, columns: Range) -> Range {
        let extent = self.extent_of(stretch);
        let Some((distances, [a, b])) = self.line_of(stretch, columns) else { return extent };
        extent.common(Range { low: distances.low / a.max(b), high: distances.high / a.min(b) })
    }

    fn extent_of(&self, [from, to]: Stretch) -> Range {
        Range { low: from.x.min(to.x) - self.element_depth, high: from.x.max(to.x) + self.element_depth }
    }

    /// The columns whose tubes hold a point, as far as the quadrant has them.
    fn columns_of(&self, point: DVec2) -> Range {
        let of_corner = |corner: &DVec2| {
            let column = self.lens().column_at((point.y - corner.y) / (point.x - corner.x));
            let column = column.clamp(0.0, self.lens().columns as f64);
            Range { low: column, high: column }
        };
        self.element.iter().map(of_corner).fold(Range::EMPTY, Range::hull)
    }

    /// The whole columns that a path is still inside at a joint. If it has turned back out of a tube, the panel by which
    /// it comes in again starts a path of its own.
    fn columns_round(&self, corner: DVec2) -> Range {
        let within = self.columns_of(corner);
        // One column more, since the next panel may start a joint's width further on.
        Range { low: within.low.floor() - 1.0, high: within.high.ceil() }
    }

    /// Panels count only where they are ahead of every eye.
    fn least_depth(&self) -> f64 {
        self.layer.slack + self.element_depth + MARGIN_M
    }

    fn far_enough(&self, [from, to]: Stretch) -> Option<Stretch> {
        let least = self.least_depth();
        let kept = |end: DVec2| if end.x < least { from.lerp(to, (least - from.x) / (to.x - from.x)) } else { end };
        (from.x.max(to.x) > least).then(|| [kept(from), kept(to)])
    }

    fn ends_of(&self, panel: &Panel) -> Stretch {
        [panel.from, panel.to].map(|end| depth_and_side(turned(end - self.view.part.centre().xz(), self.quadrant)))
    }

    /// Eroded, and above the eye. A panel on a level that no ray dips under keeps its foot.
    fn heights_of(&self, panel: &Panel) -> Range {
        let (eye, trim) = (self.view.part.centre().y, self.lens().trim);
        let is_grounded = self.view.lowest.is_some_and(|lowest| panel.bottom <= lowest + 2.0 * JOINT_M);
        Range { low: if is_grounded { -BOTTOMLESS_M } else { panel.bottom + trim - eye }, high: panel.top - trim - eye }
    }

    fn lens(&self) -> &Lens {
        self.view.lens
    }
}
