//! The public face of the method: one polygon against another.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::polygon::{Source, Target, polygon_normal};
use super::search::Search;
use super::tolerance::{COINCIDENT_M, HAIR_M};
use crate::geometry::polytope::{mean, sides};
use crate::geometry::{Aabb, Ray, Triangle};
use crate::visibility::Prepared;
use crate::{Error, Job, Result, Viewcell, Visibility};

/// The most corners that a query's polygon may have.
const MOST_CORNERS: usize = 32;

/// Answers exact queries on one scene, from any number of threads.
pub struct Prover {
    pub(super) prepared: Arc<Prepared>,
}

/// The choices of one query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// The budget: a query that needs more splits than this is [`Verdict::Undecided`]. The default is 50,000.
    pub max_splits: u32,
    /// Whether triangles join into patches, whose inner edges split nothing. Off is slower, for comparison.
    pub silhouettes: bool,
    /// Whether representative lines choose the occluders, or all in the shaft take turns. Off is slower too.
    pub guided: bool,
}

crate::setters::setters!(Settings {
    with_max_splits => max_splits: u32,
    with_silhouettes => silhouettes: bool,
    with_guided => guided: bool,
});

impl Settings {
    /// If this budget runs out, what is in the box is asked about instead.
    pub(super) const FOR_A_BOX: Self = Self { max_splits: 2000, silhouettes: true, guided: true };
}

impl Default for Settings {
    fn default() -> Self {
        Self { max_splits: 50_000, silhouettes: true, guided: true }
    }
}

/// Whether the source sees the target.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Verdict {
    /// It does, along this line of sight.
    Visible(Witness),
    /// Every line of sight is blocked, but for those through gaps under a millimetre.
    Hidden,
    /// The budget ran out, or rounding left a sign in doubt. Treat it as visible.
    Undecided,
}

/// A line of sight that a ray has confirmed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Witness {
    /// A point of the source.
    pub from: [f64; 3],
    /// A point of the target.
    pub to: [f64; 3],
}

/// The work that a query took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effort {
    /// Polytopes split at an occluder's edge.
    pub splits: u32,
    /// Representative lines cast as rays.
    pub lines: u32,
}

impl Witness {
    pub(super) fn along(ray: &Ray) -> Self {
        Self { from: ray.origin.into(), to: ray.at(1.0).into() }
    }

    /// The ray that is at the target at distance 1.
    pub(crate) fn ray(&self) -> Ray {
        Ray::between(self.from.into(), self.to.into())
    }
}

impl Verdict {
    /// The verdict on a whole from those on its parts. It asks for no more after the first that is visible.
    pub(super) fn of_any(parts: impl IntoIterator<Item = Result<Self>>) -> Result<Self> {
        let mut whole = Self::Hidden;
        for part in parts {
            match part? {
                Self::Hidden => {}
                Self::Undecided => whole = Self::Undecided,
                visible => return Ok(visible),
            }
        }
        Ok(whole)
    }
}

impl Prover {
    /// Shares the scene of `visibility`.
    pub fn new(visibility: &Visibility) -> Result<Self> {
        Self::on(Arc::clone(visibility.prepared()), &Job::default())
    }

    pub(crate) fn on(prepared: Arc<Prepared>, job: &Job) -> Result<Self> {
        job.check()?;
        Ok(Self { prepared })
    }

    /// Whether any point of `source` sees the front of `target` past the scene's opaque triangles.
    ///
    /// Both are flat convex polygons of up to 32 corners; anything else is [`Error::Invalid`]. The source looks to both
    /// sides, and may be a segment or a point. The target's corners run counter-clockwise as seen from its front.
    /// Triangles that lie in either polygon hide nothing, so both may be surfaces of the scene.
    pub fn query(&self, source: &[[f64; 3]], target: &[[f64; 3]], settings: Settings) -> Result<(Verdict, Effort)> {
        let world_from_caller = self.prepared.world.frame.world_from_caller();
        let source = convex_polygon("source", source, &world_from_caller)?;
        let target = convex_polygon("target", target, &world_from_caller)?;
        let target = Target::new(target).ok_or_else(|| Error::Invalid("the target has no area".into()))?;
        let job = Job::default();
        let mut search = Search::new(self, settings, &job);
        let source = Source::both_sides(&source, mean(&target.corners));
        let mut verdict = self.prepared.world.threads.run(|| search.between(&source, &target))?;
        if let Verdict::Visible(Witness { from, to }) = &mut verdict {
            [*from, *to] = [*from, *to].map(|end| world_from_caller.inverse().transform_point3(end.into()).into());
        }
        Ok((verdict, search.effort))
    }

    /// Whether any point of `cell` sees a drawn side of one of the scene's triangles.
    pub(crate) fn triangle(
        &self,
        cell: Viewcell,
        triangle: u32,
        settings: Settings,
        job: &Job,
    ) -> Result<(Verdict, Effort)> {
        let mut search = Search::new(self, settings, job);
        Ok((search.triangle(cell, triangle)?, search.effort))
    }

    /// The same for any triangle in world space, such as a piece of one of the scene's.
    pub(crate) fn piece(&self, cell: Viewcell, corners: Triangle, two_sided: bool, job: &Job) -> Result<Verdict> {
        Search::new(self, Settings::default(), job).piece(cell, corners, two_sided)
    }
}

fn convex_polygon(name: &str, corners: &[[f64; 3]], world_from_caller: &DAffine3) -> Result<Vec<DVec3>> {
    let fault = |cause: &str| Err(Error::Invalid(format!("the {name} {cause}")));
    let corners: Vec<DVec3> = corners.iter().map(|&corner| world_from_caller.transform_point3(corner.into())).collect();
    if !(1..=MOST_CORNERS).contains(&corners.len()) {
        return fault(&format!("must have from 1 to {MOST_CORNERS} corners, not {}", corners.len()));
    }
    let bounds = Aabb::of_points(corners.iter().copied());
    if !corners.iter().all(|corner| corner.is_finite()) || Viewcell::from_bounds(bounds).is_err() {
        return fault("has a corner that is not finite, or too far from the origin");
    }
    // The widest triangle gives the plane: the areas of a polygon that crosses itself can cancel.
    let spans = corners.iter().flat_map(|a| corners.iter().map(|b| (*a - corners[0]).cross(*b - corners[0])));
    let widest = spans.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared())).unwrap_or_default();
    if widest.length() <= HAIR_M * bounds.size().length() {
        return Ok(corners);
    }
    let normal = widest.normalize() * widest.dot(polygon_normal(&corners)).signum();
    if corners.iter().any(|&corner| normal.dot(corner - corners[0]).abs() > COINCIDENT_M) {
        return fault("is not flat");
    }
    let has_all_inside = |[from, to]: [DVec3; 2]| {
        let outward = (to - from).cross(normal).normalize_or_zero();
        corners.iter().all(|&corner| outward.dot(corner - from) <= COINCIDENT_M)
    };
    if sides(&corners).all(has_all_inside) { Ok(corners) } else { fault("is not convex") }
}
