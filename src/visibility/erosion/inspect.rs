//! The erosion method's workings in metres and world coordinates, for the debugger.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::Scale;
use super::canvas::Painter;
use super::lens::{depth_and_side, split, turned};
use super::raster::Wall;
use super::survey::{Occludees, Survey};
use super::view::View;
use crate::geometry::Aabb;
use crate::visibility::{Deadline, Prepared};
use crate::{Job, Options, Result, Viewcell};

/// Explains the cells of one scene, on the CPU.
pub(crate) struct Inspector(Scale);

pub(crate) struct Inspection {
    /// The part of the cell that is nearest to the camera. All the rest is for this part, seen from its centre.
    pub part: Aabb,
    /// How many parts the cell is split into.
    pub parts: usize,
    pub prisms: Vec<ErodedPrism>,
    pub map: DepthImage,
    /// The objects in sight that have neither an upright face nor a prism.
    pub without_prism: u32,
}

/// What is left of a front after erosion, at the depth beyond which it hides.
pub(crate) struct ErodedPrism {
    /// Closed rings of world (x, z). That of a wall has two corners.
    pub contours: Vec<Vec<DVec2>>,
    pub bottom: f64,
    pub top: f64,
}

/// The occlusion map as a panorama. Azimuth runs from 0 to 360 degrees to the right, from +X towards +Z, and
/// elevation from [`Self::ELEVATION_DEGREES`] at the top to as much below the horizon.
pub(crate) struct DepthImage {
    pub width: usize,
    pub height: usize,
    /// Row by row: the distance over the ground beyond which all is hidden, or infinity.
    pub metres: Vec<f32>,
}

impl Inspector {
    pub fn new(prepared: Arc<Prepared>, job: &Job) -> Result<Self> {
        Scale::of(prepared, job).map(Self)
    }

    /// The map of a part of `cell`, and its eroded occluders within `reach_m` of the camera.
    pub fn inspect(
        &mut self,
        cell: Viewcell,
        options: &Options,
        camera: DVec3,
        reach_m: f64,
        job: &Job,
    ) -> Result<Inspection> {
        options.validate()?;
        let Scale { prepared, usual_part } = &self.0;
        let parts = split(prepared.eyes_of(cell).bounds(), *usual_part, options);
        let by_distance = |a: &&Aabb, b: &&Aabb| a.centre().distance(camera).total_cmp(&b.centre().distance(camera));
        let part = *parts.iter().min_by(by_distance).expect("a cell has a part");
        let mut survey = Survey::new(prepared, vec![part], *usual_part, options, Occludees::InScene, &Painter::Cpu);
        survey.drawn = Some(Vec::new());
        survey.advance(prepared, Deadline::NEVER, false, job)?;

        let is_near = |prism: &ErodedPrism| prism.contours[0].iter().any(|it| it.distance(camera.xz()) <= reach_m);
        let walls = survey.drawn.iter().flatten().map(|wall| ErodedPrism::of(wall, survey.view(0)));
        let (prisms, map) = (walls.filter(is_near).collect(), DepthImage::of(survey.view(0)));
        Ok(Inspection { part, parts: parts.len(), prisms, map, without_prism: survey.useless_objects() })
    }
}

impl ErodedPrism {
    fn of(wall: &Wall, view: View) -> Self {
        let (eye, quadrant) = (view.part.centre(), wall.first as usize / view.lens.columns);
        let gain = wall.far_step * (wall.end - wall.first) as f32;
        let corner = |(border, inverse): (u32, f32)| {
            let side = view.lens.direction_at((border as usize - quadrant * view.lens.columns) as f64);
            eye.xz() + turned(DVec2::new(1.0 - side, 1.0 + side) / (2.0 * f64::from(inverse)), (4 - quadrant) % 4)
        };
        let ends = [(wall.first, wall.inverse_far - gain.min(0.0)), (wall.end, wall.inverse_far + gain.max(0.0))];
        let bottom = (eye.y + f64::from(wall.bottom)).max(view.lowest.unwrap_or(f64::MIN));
        Self { contours: vec![ends.map(corner).into()], bottom, top: eye.y + f64::from(wall.top) }
    }
}

impl DepthImage {
    pub const ELEVATION_DEGREES: f64 = 45.0;
    const WIDTH: usize = 1024;
    const HEIGHT: usize = 256;

    fn of(view: View) -> Self {
        let (width, height) = (Self::WIDTH, Self::HEIGHT);
        let heading = |x: usize| {
            let azimuth = TAU * (x as f64 + 0.5) / width as f64;
            let quadrant = (azimuth / FRAC_PI_2) as usize;
            let metre = depth_and_side(turned(DVec2::from_angle(azimuth), quadrant));
            let column = view.lens.column_at(metre.y / metre.x) as usize;
            (&view.columns[quadrant * view.lens.columns + column], metre.x as f32)
        };
        let headings: Vec<_> = (0..width).map(heading).collect();
        let row = |y: usize| {
            let elevation = Self::ELEVATION_DEGREES * (1.0 - 2.0 * (y as f64 + 0.5) / height as f64);
            let slope = elevation.to_radians().tan() as f32;
            headings.iter().map(move |(column, depth_per_m)| column.depth_at(slope / depth_per_m) / depth_per_m)
        };
        Self { width, height, metres: (0..height).flat_map(row).collect() }
    }
}
