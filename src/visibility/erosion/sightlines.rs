//! Whether a box is hidden from a cell, decided by a finite set of rays (the paper's section 7.1).

use std::sync::Arc;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::MARGIN_M;
use super::block::{Blocks, Eroded};
use super::catalogue::Catalogue;
use super::lens::{element_of, rounded_plan, split};
use super::polygon::edges;
use super::walls::eroded_heights;
use crate::geometry::{Aabb, Ray};
use crate::{Error, Job, Result, Viewcell, Visibility};

/// The most rays along each axis of a box. For a point or a flat cell, the element is enlarged to keep to this.
const MOST_RAYS_ACROSS: f64 = 8.0;

/// Tells whether boxes that are not part of the scene, such as moving cars, are hidden from a viewcell.
///
/// The box is covered with copies of the cell, and one ray goes from the cell's centre to the centre of each. If
/// occluders that were eroded by the cell stop all those rays, no point of the cell sees any point of the box.
/// Erosions are kept, so further boxes and further cells of the same shape cost little more than their rays.
///
/// ```no_run
/// use viewcell::erosion::Sightlines;
/// use viewcell::{Scene, Viewcell, Visibility};
///
/// let visibility = Visibility::new(Scene::load("city.glb")?)?;
/// let mut sightlines = Sightlines::new(&visibility)?;
/// let cell = Viewcell::new([0.0, 1.0, 0.0], [4.0, 3.0, 4.0])?;
/// if !sightlines.is_hidden(cell, [60.0, 0.0, 80.0], [64.5, 1.5, 81.8])? {
///     println!("draw the car");
/// }
/// # Ok::<(), viewcell::Error>(())
/// ```
pub struct Sightlines(Blocks);

impl Sightlines {
    /// Derives the occluders of the scene that `visibility` was made for, on all cores.
    pub fn new(visibility: &Visibility) -> Result<Self> {
        Ok(Self(Blocks::new(Catalogue::new(Arc::clone(visibility.prepared()), &Job::default())?)))
    }

    /// Whether the box from `min` to `max` is certainly hidden from all of `cell`. `false` means that it may be seen.
    ///
    /// Fails if the corners are not finite, or if `min` exceeds `max` on some axis.
    pub fn is_hidden(&mut self, cell: Viewcell, min: [f64; 3], max: [f64; 3]) -> Result<bool> {
        let target = Aabb { min: min.into(), max: max.into() };
        if target.is_empty() || !target.size().is_finite() {
            return Err(Error::Invalid(format!("the box from {min:?} to {max:?} is inverted or not finite")));
        }
        self.0.trim();
        for part in split(cell.bounds(), self.0.catalogue.usual_width) {
            if !self.is_hidden_from(&part, &target)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn is_hidden_from(&mut self, part: &Aabb, target: &Aabb) -> Result<bool> {
        let (blocks, eye) = (&mut self.0, part.centre());
        let half = (part.size().max(target.size() / MOST_RAYS_ACROSS) / 2.0).max(DVec3::splat(MARGIN_M));
        let plan = rounded_plan(half);
        let Some(element) = element_of(&[DVec2::X * plan, DVec2::Y * plan]) else { return Ok(false) };
        let (half, floor) = (DVec3::new(plan.x, half.y, plan.y), blocks.catalogue.floor_under(&part.union(*target)));

        let (axis, girth) = (Ray::between(eye, target.centre()), target.size() / 2.0 + half);
        let in_shaft = |bounds: &Aabb| within(&axis, bounds.min - girth, bounds.max + girth).is_some();
        let solids = blocks.catalogue.solids_where(in_shaft);
        let found = blocks.holding(&solids, &Job::default())?;
        let mut rays: Vec<_> = samples(target, half, eye).map(|sample| Ray::between(eye, sample)).collect();
        for block in found {
            for prism in blocks.get(block).eroded(part, &element).iter() {
                if let Some(heights) = eroded_heights(&prism.bounds, half.y + MARGIN_M, floor) {
                    rays.retain(|ray| !stops(prism, heights, ray));
                }
            }
            if rays.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Points about which boxes that reach `half` each way cover `target`. Along an axis on which one box has room to
/// spare, it moves towards the eye.
fn samples(target: &Aabb, half: DVec3, eye: DVec3) -> impl Iterator<Item = DVec3> + use<> {
    let [xs, ys, zs] = [0, 1, 2].map(|axis| {
        let (first, last) = (target.min[axis] + half[axis], target.max[axis] - half[axis]);
        if last <= first {
            return vec![eye[axis].clamp(last, first)];
        }
        let steps = ((last - first) / (2.0 * half[axis])).ceil();
        (0..=steps as u32).map(|step| first + (last - first) * f64::from(step) / steps).collect()
    });
    let (row, layer) = (xs.len(), xs.len() * ys.len());
    (0..layer * zs.len()).map(move |index| DVec3::new(xs[index % row], ys[index % layer / row], zs[index / layer]))
}

/// The stretch of a ray, between distances 0 and 1, that lies in a box.
fn within(ray: &Ray, min: DVec3, max: DVec3) -> Option<(f64, f64)> {
    let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
    for axis in 0..3 {
        let (origin, direction) = (ray.origin[axis], ray.direction[axis]);
        if direction != 0.0 {
            let [a, b] = [min[axis], max[axis]].map(|side| (side - origin) / direction);
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        } else if origin < min[axis] || origin > max[axis] {
            return None;
        }
    }
    (enter <= leave).then_some((enter, leave))
}

/// Whether a ray meets a prism, between two heights, before the distance 1.
fn stops(prism: &Eroded, (bottom, top): (f64, f64), ray: &Ray) -> bool {
    let Some((enter, leave)) = within(ray, prism.bounds.min.with_y(bottom), prism.bounds.max.with_y(top)) else {
        return false;
    };
    // Along the line of the ground plan, each crossing of a contour leads in or out.
    let (start, along) = (ray.at(enter).xz(), ray.direction.xz());
    let (direction, length) = (along.normalize_or(DVec2::X), along.length() * (leave - enter));
    let mut starts_inside = false;
    for (from, to) in prism.rings.iter().flat_map(|ring| edges(ring)) {
        let [from, to] = [from, to].map(|it| DVec2::new(direction.dot(it - start), direction.perp_dot(it - start)));
        if (from.y > 0.0) != (to.y > 0.0) {
            let crossing = from.x + (to.x - from.x) * from.y / (from.y - to.y);
            if (0.0..=length).contains(&crossing) {
                return true;
            }
            starts_inside ^= crossing < 0.0;
        }
    }
    starts_inside
}
