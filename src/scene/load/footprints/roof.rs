//! Roof shapes, over the smallest rectangle round a plan. Heights here are shares of the roof's rise.
//!
//! A ridged roof is the lowest of a few planes, which fits any plan. A pointed one shrinks the outline to its middle.

use glam::DVec2;

use super::plan::{Plan, edges};
use super::tags::Tags;
use crate::scene::load::text;

/// From the eave to the top: how far inwards, and how high.
type Profile = &'static [(f64, f64)];

const STRAIGHT: Profile = &[(0.0, 0.0), (1.0, 1.0)];
const KINKED: Profile = &[(0.0, 0.0), (0.3, 0.7), (1.0, 1.0)];
/// A quarter circle in four steps.
const ROUND: Profile = &[(0.0, 0.0), (0.076, 0.383), (0.293, 0.707), (0.617, 0.924), (1.0, 1.0)];
const ONION: Profile = &[(0.0, 0.0), (-0.15, 0.18), (0.0, 0.38), (0.5, 0.6), (0.85, 0.78), (1.0, 1.0)];
const COMPASS: [&str; 16] =
    ["N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"];

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Skillion,
    Gabled,
    /// Its ends slope from this height up.
    Hipped(f64),
    Pointed,
}

#[derive(Clone)]
pub(super) struct Roof {
    shape: Shape,
    profile: Profile,
    centre: DVec2,
    /// The way that its main face looks. The ridge runs across this.
    facing: DVec2,
    half_depth: f64,
    half_length: f64,
}

/// A plane: the height at a point is `at_origin + gradient.dot(point)`.
#[derive(Clone, Copy)]
pub(super) struct Slope {
    gradient: DVec2,
    at_origin: f64,
}

impl Slope {
    pub fn at(&self, point: DVec2) -> f64 {
        self.at_origin + self.gradient.dot(point)
    }
}

impl Roof {
    /// `None` for a flat roof, and for a shape that is not known.
    pub fn new(tags: &Tags, plan: &Plan) -> Option<Self> {
        let (shape, profile) =
            match &*tags.get(&["roof:shape", "roof_shape", "building:roof:shape"])?.to_lowercase().replace('-', "_") {
                "skillion" | "lean_to" | "shed" => (Shape::Skillion, STRAIGHT),
                "gabled" | "pitched" | "saltbox" | "gabled_height_moved" => (Shape::Gabled, STRAIGHT),
                "gambrel" | "double_saltbox" => (Shape::Gabled, KINKED),
                "round" => (Shape::Gabled, ROUND),
                "hipped" | "side_hipped" | "hipped_and_gabled" => (Shape::Hipped(0.0), STRAIGHT),
                "half_hipped" | "side_half_hipped" => (Shape::Hipped(0.5), STRAIGHT),
                "mansard" | "quadruple_saltbox" => (Shape::Hipped(0.0), KINKED),
                "pyramidal" | "cone" | "conical" => (Shape::Pointed, STRAIGHT),
                "dome" => (Shape::Pointed, ROUND),
                "onion" => (Shape::Pointed, ONION),
                _ => return None,
            };
        let short = short_axis(plan)?;
        let usual = if tags.is(&["roof:orientation", "roof_orientation"], &["across"]) { short.perp() } else { short };
        let facing = direction(tags, short).unwrap_or(usual);
        let ([back, front], [left, right]) = (extent(plan, facing), extent(plan, facing.perp()));
        let centre = facing * (back + front) / 2.0 + facing.perp() * (left + right) / 2.0;
        let (half_depth, half_length) = ((front - back) / 2.0, (right - left) / 2.0);
        (half_depth * half_length > 0.0).then_some(Self { shape, profile, centre, facing, half_depth, half_length })
    }

    /// In metres, by `roof:angle` or else by what is usual for the shape.
    pub fn usual_rise(&self, tags: &Tags) -> f64 {
        /// Larger buildings have flatter roofs.
        const HIGHEST_M: f64 = 5.0;
        const USUAL_PITCH: f64 = 0.7;
        const SKILLION_PITCH: f64 = 0.2;
        let (run, pitch) = match self.shape {
            Shape::Skillion => (2.0 * self.half_depth, SKILLION_PITCH),
            Shape::Gabled => (self.half_depth, USUAL_PITCH),
            _ => (self.half_depth.min(self.half_length), USUAL_PITCH),
        };
        match tags.get(&["roof:angle"]).and_then(|it| text::number(it.trim_end_matches('°'))) {
            Some(angle @ 0.0..85.0) => run * angle.to_radians().tan(),
            _ if self.shape == Shape::Pointed && self.profile != STRAIGHT => run,
            _ => HIGHEST_M.min(run * pitch),
        }
    }

    /// If it comes to a point over this plan: where, and by what profile.
    pub fn peak(&self, plan: &Plan) -> Option<(DVec2, Profile)> {
        let [outline] = Vec::from_iter(plan.rings())[..] else { return None };
        let weighted =
            edges([outline]).map(|(a, b)| (a + b - 2.0 * self.centre) * (a - self.centre).perp_dot(b - self.centre));
        let centroid = self.centre + weighted.sum::<DVec2>() / (6.0 * plan.area());
        (self.shape == Shape::Pointed && plan.contains(centroid)).then_some((centroid, self.profile))
    }

    /// The planes whose lowest is the roof. A pointed roof without a [peak](Self::peak) is hipped.
    pub fn slopes(&self) -> Vec<Slope> {
        let side = |outwards: DVec2, half: f64, run: f64, lift: f64| {
            let on_eave = self.centre + outwards * half;
            self.profile.windows(2).map(move |step| {
                let [(inset, height), (next_inset, next_height)] = [step[0], step[1]];
                let steepness = (next_height - height) / (next_inset - inset);
                let gradient = -outwards * steepness / run;
                Slope { gradient, at_origin: lift + height - steepness * inset - gradient.dot(on_eave) }
            })
        };
        let Self { facing, half_depth, half_length, .. } = *self;
        let sides = [facing, -facing].into_iter().flat_map(|it| side(it, half_depth, half_depth, 0.0));
        let (across, run) = ([facing.perp(), -facing.perp()], half_depth.min(half_length));
        let ends = |lift| across.into_iter().flat_map(move |it| side(it, half_length, run, lift));
        match self.shape {
            Shape::Skillion => side(facing, half_depth, 2.0 * half_depth, 0.0).collect(),
            Shape::Gabled => sides.collect(),
            Shape::Hipped(lift) => sides.chain(ends(lift)).collect(),
            Shape::Pointed => Self { shape: Shape::Hipped(0.0), profile: STRAIGHT, ..*self }.slopes(),
        }
    }
}

/// The least and the greatest reach of a plan along a direction.
fn extent(plan: &Plan, direction: DVec2) -> [f64; 2] {
    let reaches = plan.rings().flatten().map(|&corner| direction.dot(corner.into()));
    reaches.fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], it| [least.min(it), most.max(it)])
}

/// Across the smallest rectangle round the plan that has a side along one of its longer edges.
fn short_axis(plan: &Plan) -> Option<DVec2> {
    const MOST_TRIED: usize = 16;
    let mut sides: Vec<DVec2> = edges(plan.rings()).map(|(from, to)| to - from).collect();
    sides.sort_by(|one, other| other.length_squared().total_cmp(&one.length_squared()));
    let span = |direction| Some(extent(plan, direction)).map_or(0.0, |[least, most]| most - least);
    let area = |along: &DVec2| span(*along) * span(along.perp());
    let along =
        sides.iter().take(MOST_TRIED).filter_map(|it| it.try_normalize()).min_by(|a, b| area(a).total_cmp(&area(b)))?;
    let short = if span(along) < span(along.perp()) { along } else { along.perp() };
    // Whichever way the ring runs, a roof that says nothing faces south.
    Some(if (short.y, short.x) > (0.0, 0.0) { -short } else { short })
}

/// `roof:direction`. People give it roughly, so it snaps to a wall that is near enough.
fn direction(tags: &Tags, short: DVec2) -> Option<DVec2> {
    const SNAP_DEGREES: f64 = 10.0;
    const COMPASS_SNAP_DEGREES: f64 = 30.0;
    let typed = tags.get(&["roof:direction", "roof_direction", "roof:slope:direction"])?;
    let (bearing, snap) = match COMPASS.iter().position(|point| point.eq_ignore_ascii_case(typed)) {
        Some(point) => (point as f64 * 360.0 / COMPASS.len() as f64, COMPASS_SNAP_DEGREES),
        None => (text::number(typed).filter(|it| it.is_finite())?, SNAP_DEGREES),
    };
    let given = DVec2::from(bearing.to_radians().sin_cos());
    let walls = [short, short.perp(), -short, -short.perp()];
    Some(walls.into_iter().find(|wall| wall.dot(given) > snap.to_radians().cos()).unwrap_or(given))
}
