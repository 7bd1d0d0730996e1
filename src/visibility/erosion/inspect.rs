//! The erosion method's workings in metres and world coordinates, for the debugger.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::block::Blocks;
use super::catalogue::Catalogue;
use super::lens::{Lens, depth_and_side, split, turned};
use super::survey::{Survey, distance};
use super::view::View;
use super::walls::eroded_heights;
use crate::geometry::Aabb;
use crate::visibility::Prepared;
use crate::{Job, Options, Result, Viewcell};

/// Explains the cells of one scene, on the CPU. It keeps its erosions from one cell to the next.
pub(crate) struct Inspector(Blocks);

pub(crate) struct Inspection {
    /// The part of the cell that is nearest to the camera. All the rest is for this part, seen from its centre.
    pub part: Aabb,
    /// How many parts the cell is split into.
    pub parts: usize,
    pub prisms: Vec<ErodedPrism>,
    pub map: DepthImage,
    /// The scene's objects that do not occlude.
    pub without_prism: u32,
}

pub(crate) struct ErodedPrism {
    /// Closed rings of world (x, z): the outline, then its holes.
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
        Ok(Self(Blocks::new(Catalogue::new(prepared, job)?)))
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
        let blocks = &mut self.0;
        blocks.trim();
        let parts = split(cell.bounds(), blocks.catalogue.usual_width);
        let by_distance = |a: &&Aabb, b: &&Aabb| a.centre().distance(camera).total_cmp(&b.centre().distance(camera));
        let part = *parts.iter().min_by(by_distance).expect("a cell has a part");
        let lens = Lens::new(part.size() / 2.0, options);
        let map = DepthImage::of(Survey::new(blocks, &lens, &[part], None, job)?.view(0));

        let is_near = |bounds: &Aabb| distance(camera, bounds) <= reach_m;
        let (solids, floor) = (blocks.catalogue.solids_where(is_near), blocks.catalogue.floor_under(&part));
        let mut prisms = Vec::new();
        for block in blocks.holding(&solids, job)? {
            job.check()?;
            // Each quadrant has its own element. A block is shown as in the one that holds its middle.
            let block = blocks.get(block);
            let offset = block.bounds.centre() - part.centre();
            let quadrant = usize::from(offset.x * offset.z < 0.0);
            let Some(layer) = lens.layers.iter().find(|layer| layer.quadrants.contains(&quadrant)) else { continue };
            for prism in block.eroded(&part, &layer.element).iter().filter(|prism| is_near(&prism.bounds)) {
                let heights = eroded_heights(&prism.bounds, lens.trim, floor);
                let heights = heights.map(|(bottom, top)| (bottom.max(prism.bounds.min.y), top));
                let shown = heights.filter(|(bottom, top)| bottom < top);
                prisms.extend(shown.map(|(bottom, top)| ErodedPrism { contours: prism.rings.clone(), bottom, top }));
            }
        }
        Ok(Inspection { part, parts: parts.len(), prisms, map, without_prism: blocks.catalogue.without_prism })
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
