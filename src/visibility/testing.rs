//! Small scenes for tests, and the ray oracle that judges every method.
//!
//! The oracle shares nothing with the code under test: it tries every triangle, with its own intersection routine.

use std::collections::BTreeSet;
use std::sync::Arc;
#[cfg(feature = "gpu")]
use std::sync::{LazyLock, Mutex, MutexGuard};

use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec3, Vec3};

use super::{Backend, Prepared, TriangleSet, Viewcell, Visibility};
use crate::Scene;
use crate::geometry::{Aabb, GAP_M};
#[cfg(feature = "gpu")]
use crate::gpu::Gpu;
use crate::scene::{Alpha, Material, Mesh, SceneBuilder};
use crate::threads::locked;

/// How many parallels stand round a ray to show that it has room.
const PARALLELS: u32 = 16;

/// A ray with this much room all round passes no gap that the contract lets count as closed: its parallels are the
/// corners of a polygon that just holds a disc of that width.
pub(crate) const CLEARANCE_M: f64 = 0.51 * GAP_M;

/// A scene under construction. Each method adds one object and returns its number.
#[derive(Default)]
pub(crate) struct Stage(pub SceneBuilder);

pub(crate) fn opaque() -> Material {
    Material::solid([0.5; 3])
}

pub(crate) fn two_sided() -> Material {
    Material { two_sided: true, ..opaque() }
}

pub(crate) fn glass() -> Material {
    Material { alpha: Alpha::Blend, ..opaque() }
}

pub(crate) fn cell(min: [f64; 3], max: [f64; 3]) -> Viewcell {
    Viewcell::new(min, max).unwrap()
}

impl Stage {
    /// An opaque, axis-aligned box.
    pub fn block(&mut self, min: [f64; 3], max: [f64; 3]) -> u32 {
        let (min, max) = (DVec3::from(min), DVec3::from(max));
        self.cube(DAffine3::from_translation((min + max) / 2.0) * DAffine3::from_scale(max - min), opaque())
    }

    /// The unit cube under `transform`.
    pub fn cube(&mut self, transform: DAffine3, material: Material) -> u32 {
        let material = self.0.add_material(material);
        let mesh = self.0.add_mesh(Mesh::unit_cube(material));
        self.0.add_object(mesh, transform)
    }

    /// Convex polygons, counter-clockwise from the front, as one object.
    pub fn polygons<const N: usize>(&mut self, polygons: &[[[f32; 3]; N]], material: Material) -> u32 {
        let positions = polygons.iter().flatten().map(|&corner| Vec3::from(corner)).collect();
        let fan = |first: u32| (1..N as u32 - 1).map(move |k| [first, first + k, first + k + 1]);
        let triangles = (0..polygons.len()).flat_map(|polygon| fan((polygon * N) as u32)).collect();
        let material = self.0.add_material(material);
        let mesh = self.0.add_mesh(Mesh::new(positions, triangles, material));
        self.0.add_object(mesh, DAffine3::IDENTITY)
    }

    pub fn build(self) -> Scene {
        self.0.build()
    }
}

pub(crate) fn between(random: &mut Rng, low: [f64; 3], high: [f64; 3]) -> DVec3 {
    DVec3::from(std::array::from_fn(|axis| low[axis] + random.f64() * (high[axis] - low[axis])))
}

/// A jumble of buildings, stacked floors, tumbled and mirrored boxes, glass and loose triangles round a cell, which
/// is sometimes flat, thin or a point.
pub(crate) fn random_scene(seed: u64) -> (Scene, Viewcell) {
    let mut random = Rng::with_seed(seed);
    let random = &mut random;
    let mut stage = Stage::default();
    for _ in 0..60 {
        let place = between(random, [-40.0, 0.0, -40.0], [40.0, 0.0, 40.0]);
        let size = between(random, [2.0, 2.0, 2.0], [14.0, 12.0, 14.0]);
        let material = [opaque(), opaque(), opaque(), opaque(), two_sided(), glass()][random.usize(..6)].clone();
        let placed = DAffine3::from_scale_rotation_translation;
        match random.usize(..5) {
            0 => {
                let (corner, size) = (place.round(), size.round());
                stage.block(corner.into(), (corner + size).into());
                stage.block((corner + size * DVec3::X).into(), (corner + size * DVec3::new(2.0, 0.5, 1.0)).into());
            }
            1 | 2 => {
                let turn = DQuat::from_rotation_y(random.f64() * 3.0);
                for floor in (0..random.u32(1..5)).filter(|&floor| floor != 1 || size.y > 4.0) {
                    let centre = place.with_y(1.5 + 3.0 * f64::from(floor));
                    stage.cube(placed(size.with_y(3.0), turn, centre), material.clone());
                }
            }
            3 => {
                let turn = DQuat::from_scaled_axis(between(random, [-2.0; 3], [2.0; 3]));
                let mirror = if random.bool() { DVec3::new(-1.0, 1.0, 1.0) } else { DVec3::ONE };
                stage.cube(placed(size * mirror, turn, place.with_y(random.f64() * 15.0)), material);
            }
            _ => {
                let corners = [(); 3].map(|()| (place + between(random, [-12.0, -4.0, -12.0], [12.0; 3])).as_vec3());
                stage.polygons(&[corners.map(Into::into)], material);
            }
        }
    }
    let sizes = [[3.0, 2.0, 3.0], [6.0, 3.0, 2.0], [0.0; 3], [4.0, 0.0, 4.0], [0.01, 2.0, 5.0], [1.0, 6.0, 1.0]];
    let min = between(random, [-6.0, 0.5, -6.0], [3.0, 3.0, 3.0]);
    (stage.build(), cell(min.into(), (min + DVec3::from(sizes[seed as usize % sizes.len()])).into()))
}

pub(crate) struct Oracle {
    /// Corners, whether it is two-sided, and whether it blocks.
    triangles: Vec<([DVec3; 3], bool, bool)>,
}

impl Oracle {
    pub fn new(scene: &Scene) -> Self {
        let flatten = |triangle| {
            let (corners, material) = scene.triangle(triangle);
            (corners, material.two_sided, matches!(material.alpha, Alpha::Opaque) && material.transmission == 0.0)
        };
        Self { triangles: (0..scene.triangle_count()).map(flatten).collect() }
    }

    /// The triangles that one ray sees (Möller and Trumbore's test).
    pub fn seen(&self, origin: DVec3, direction: DVec3) -> Vec<u32> {
        let (mut hits, mut stop) = (Vec::new(), f64::INFINITY);
        for (number, &([a, b, c], two_sided, blocks)) in self.triangles.iter().enumerate() {
            let across = direction.cross(c - a);
            let determinant = (b - a).dot(across);
            if determinant.abs() < 1e-12 || determinant < 0.0 && !two_sided {
                continue;
            }
            let up = (origin - a).cross(b - a);
            let [u, v, t] = [(origin - a).dot(across), direction.dot(up), (c - a).dot(up)].map(|x| x / determinant);
            if u >= 0.0 && v >= 0.0 && u + v <= 1.0 && t > 0.0 {
                hits.push((t, number as u32));
                stop = if blocks { stop.min(t) } else { stop };
            }
        }
        hits.into_iter().filter(|&(t, _)| t <= stop + 1e-9).map(|(_, number)| number).collect()
    }

    /// Whether the ray and its parallels `clearance` metres away all round all see something that `wanted` accepts.
    pub fn sees_clearly(&self, origin: DVec3, direction: DVec3, clearance: f64, wanted: impl Fn(u32) -> bool) -> bool {
        let (side, up) = direction.normalize().any_orthonormal_pair();
        let angles = (0..PARALLELS).map(|step| std::f64::consts::TAU * f64::from(step) / f64::from(PARALLELS));
        let mut shifts = angles.map(|angle| side * angle.cos() + up * angle.sin()).chain([DVec3::ZERO]);
        shifts.all(|shift| self.seen(origin + shift * clearance, direction).into_iter().any(&wanted))
    }

    /// The eyes that the contract speaks for. Where a side of the cell lies on a surface, they start just past it.
    pub fn eyes_of(&self, cell: Viewcell) -> Viewcell {
        let (whole, mut eyes) = (cell.bounds(), cell.bounds());
        let near = self.triangles.iter().map(|it| Aabb::of_points(it.0)).filter(|it| it.overlaps(&whole.grown(GAP_M)));
        for (flat, axis) in near.flat_map(|flat| [0, 1, 2].map(|axis| (flat, axis))) {
            let lies_at = |level: f64| flat.min[axis] >= level - GAP_M && flat.max[axis] <= level + GAP_M;
            if whole.size()[axis] > 3.0 * GAP_M && lies_at(whole.min[axis]) {
                eyes.min[axis] = eyes.min[axis].max(flat.max[axis] + GAP_M / 2.0);
            }
            if whole.size()[axis] > 3.0 * GAP_M && lies_at(whole.max[axis]) {
                eyes.max[axis] = eyes.max[axis].min(flat.min[axis] - GAP_M / 2.0);
            }
        }
        Viewcell::from_bounds(eyes).unwrap()
    }

    /// Casts `rays` seeded rays, panics if one clearly reaches a triangle outside `pvs`, and returns what they saw.
    pub fn assert_covers(&self, cell: Viewcell, pvs: &TriangleSet, rays: usize, seed: u64) -> BTreeSet<u32> {
        let mut random = Rng::with_seed(seed);
        let Aabb { min, max } = self.eyes_of(cell).bounds();
        let culled: Vec<usize> = (0..self.triangles.len()).filter(|&number| !pvs.contains(number as u32)).collect();
        let mut visible = BTreeSet::new();
        for turn in 0..rays {
            let eye = min + (max - min) * between(&mut random, [-0.5; 3], [1.5; 3]).clamp(DVec3::ZERO, DVec3::ONE);
            let aim = random.choice(&culled).filter(|_| turn % 3 != 0);
            let ([a, b, c], ..) = self.triangles[aim.copied().unwrap_or(turn / 3 % self.triangles.len())];
            let weights = between(&mut random, [0.0; 3], [1.0; 3]).powf(3.0) + 1e-3;
            let direction = (a * weights.x + b * weights.y + c * weights.z) / weights.element_sum() - eye;
            for triangle in self.seen(eye, direction) {
                if pvs.contains(triangle) {
                    visible.insert(triangle);
                } else {
                    let missed = self.sees_clearly(eye, direction, CLEARANCE_M, |other| !pvs.contains(other));
                    assert!(!missed, "triangle {triangle} is culled but seen from {eye} along {direction}");
                }
            }
        }
        visible
    }
}

/// Those of this build.
pub(crate) const BACKENDS: &[Backend] =
    if cfg!(feature = "gpu") { &[Backend::Cpu, Backend::Gpu] } else { &[Backend::Cpu] };

pub(crate) fn engine_for(prepared: &Arc<Prepared>, backend: Backend) -> Visibility {
    let engine = Visibility::on(Arc::clone(prepared));
    match backend {
        #[cfg(feature = "gpu")]
        Backend::Gpu => engine.with_gpu(shared_gpu().clone()),
        _ => engine,
    }
}

/// The device that tests of visibility share, one at a time, so that its shaders are compiled once.
#[cfg(feature = "gpu")]
pub(crate) fn shared_gpu() -> MutexGuard<'static, Gpu> {
    static GPU: LazyLock<Mutex<Gpu>> = LazyLock::new(|| Mutex::new(Gpu::headless("tests").unwrap()));
    locked(&GPU)
}
