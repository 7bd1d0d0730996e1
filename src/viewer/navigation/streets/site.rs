//! A scene as a visitor measures it: in metres, whatever its own units are.

use glam::{DVec3, Vec3Swizzles};

use crate::geometry::{Aabb, Ray};
use crate::index::ground::Ground;
use crate::visibility::Prepared;

/// A scene is judged by this many of its triangles, so that costs the same in any.
const SAMPLES: u64 = 255;

/// Its methods take and give the scene's lengths divided by `scale`.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub prepared: &'a Prepared,
    pub(super) ground: &'a Ground,
    pub(super) scale: f64,
}

impl<'a> Site<'a> {
    pub fn new(prepared: &'a Prepared, ground: &'a Ground) -> Self {
        Self { prepared, ground, scale: ground.metre() }
    }

    /// How far a ray gets before something opaque faces it, up to `reach`.
    pub(super) fn clearance(self, origin: DVec3, direction: DVec3, reach: f64) -> f64 {
        let ray = Ray { origin: origin * self.scale, direction: direction * self.scale };
        self.prepared.first_blocker(&ray, reach).map_or(reach, |hit| hit.distance)
    }

    /// How far a point is above the ground, be that real or implied.
    pub(super) fn height_of(self, point: DVec3) -> Option<f64> {
        Some(point.y - self.ground.floor_under(point * self.scale)?.0 / self.scale)
    }

    pub(super) fn bounds(self) -> Aabb {
        self.measured(self.prepared.scene.bounds())
    }

    /// Where most triangles are. That is in the city, even if the bounds reach out to a stray object.
    pub(super) fn core(self) -> Aabb {
        let corners: Vec<_> = self.sample().flat_map(|triangle| self.prepared.scene.triangle(triangle).0).collect();
        let [min, max] =
            [0.1, 0.9].map(|share| [0, 1, 2].map(|axis| quantile(corners.iter().map(|it| it[axis]), share)));
        self.measured(Aabb { min: min.into(), max: max.into() })
    }

    /// The scales at which to look for a street, in turn. If there is none, the last one holds.
    pub fn likely_scales(self) -> Vec<f64> {
        /// The height that the buildings of an unknown town are taken to have.
        const USUAL_HEIGHT_M: f64 = 15.0;
        /// Under this, a person would look over everything.
        const LOWEST_M: f64 = 4.0;
        /// A real scene that is this high has some triangles shorter than that, unless it is a bare mountain range.
        const HIGHEST_M: f64 = 400.0;
        const COARSEST_M: f64 = 20.0;
        /// A scene is taken to be no flatter than this, in widths for each height.
        const FLATTEST: f64 = 500.0;
        let scene = &self.prepared.scene;
        let triangles: Vec<_> = self.sample().map(|triangle| scene.triangle(triangle).0).collect();
        let [low, high] = [0.02, 0.98].map(|share| quantile(triangles.iter().flatten().map(|corner| corner.y), share));
        let height = (high - low).max(self.core().size().xz().max_element() / FLATTEST);
        let edge = quantile(triangles.iter().map(|[a, b, c]| a.distance(*b).max(a.distance(*c))), 0.5);
        // One digit is all that such a guess has.
        let digit = 10_f64.powf((height / USUAL_HEIGHT_M).log10().floor());
        let guess = (height / USUAL_HEIGHT_M / digit).round() * digit;
        match () {
            () if scene.origin.is_some() || !(1e-9..1e9).contains(&guess) => vec![1.0],
            () if high - low > HIGHEST_M && edge > COARSEST_M => vec![guess],
            () if height < LOWEST_M => vec![1.0, guess],
            () => vec![1.0],
        }
    }

    /// The whole scene or, if its objects would then fill little of the view, its largest group of neighbours.
    pub fn sight(self) -> Aabb {
        /// A scene is sparse if the squares of its objects' sizes add up to under this share of the square of its own.
        const SPARSE: f64 = 0.25;
        /// Neighbours are within this many of an object's own sizes, and at most this many times larger or smaller.
        const NEAR: f64 = 2.0;
        const ALIKE: f64 = 5.0;
        /// Ground is this many times wider than high.
        const FLAT: f64 = 50.0;
        let scene = &self.prepared.scene;
        let mut objects: Vec<_> = self.sample().map(|triangle| scene.object_of(triangle)).collect();
        objects.dedup();
        let boxes = objects.into_iter().map(|object| self.measured(scene.bounds_of(object)));
        let boxes: Vec<_> = boxes.filter(|it| FLAT * it.size().y > it.size().max_element()).collect();
        let size_of = |bounds: &Aabb| bounds.size().length();
        let group_of = |middle: &Aabb| {
            let around = middle.grown(NEAR * size_of(middle));
            let is_alike = |other: &Aabb| (1.0 / ALIKE..ALIKE).contains(&(size_of(other) / size_of(middle)));
            let members = boxes.iter().filter(|it| around.contains(it.centre()) && is_alike(it));
            // Heights count, so that a few houses outweigh a tile of hills.
            members.fold((0.0, Aabb::EMPTY), |(sum, all), it| (sum + it.size().y, all.union(*it)))
        };
        let largest = boxes.iter().map(group_of).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, group)| group);
        let filled: f64 = boxes.iter().map(|it| it.size().length_squared()).sum();
        let is_sparse = filled < SPARSE * self.bounds().size().length_squared();
        largest.filter(|_| is_sparse).unwrap_or(self.bounds())
    }

    fn sample(self) -> impl Iterator<Item = u32> {
        let count = u64::from(self.prepared.scene.triangle_count());
        (0..SAMPLES).map(move |index| count * index / SAMPLES).filter(move |&it| it < count).map(|it| it as u32)
    }

    fn measured(self, bounds: Aabb) -> Aabb {
        Aabb { min: bounds.min / self.scale, max: bounds.max / self.scale }
    }
}

/// 0 if there are no values.
fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get((values.len() as f64 * share) as usize).copied().unwrap_or_default()
}
