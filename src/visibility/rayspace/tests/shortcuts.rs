//! Seeded attempts to break each shortcut: outlines, buried faces, blocks, eyes that start past a surface, whole clusters
//! and presumed triangles.
//!
//! Random rays seldom find a narrow opening. So these scenes get *motes*: specks of glass on rays that graze the solids'
//! corners and edges. A mote that its own ray sees clearly must be kept.

use std::sync::Arc;

use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec3, IVec3, Vec3};

use super::super::{RaySpace, Stage as Step};
use super::{Trial, UMBRAE, on_both_backends};
use crate::index::shapes::{Quad, cut_box, indexed, roughened, with_windows};
use crate::scene::{Material, Mesh};
use crate::visibility::testing::{CLEARANCE_M, Stage, cell, glass, opaque, random_scene, two_sided};
use crate::visibility::{Gpu, Prepared, Query, Solver, TriangleSet};
use crate::{Job, Options, Umbra, Viewcell};

on_both_backends!(
    outlines_of_rough_and_pierced_solids_lose_nothing,
    faces_in_odd_solids_are_buried_without_loss,
    blocks_keep_their_gaps_and_their_insides,
    a_cell_on_a_surface_sees_only_its_own_side,
    a_cluster_goes_whole_only_in_the_distance,
    touching_cubes_hide_as_well_in_one_mesh_as_apart,
    a_long_wall_changes_outlines_on_the_way_without_a_crack,
    presumed_triangles_are_kept_and_still_occlude,
);

const MOTES: usize = 250;
const MOTE_M: f32 = 0.01;

/// Solids round a cell, and the edges that rays are aimed at.
struct Yard {
    stage: Stage,
    random: Rng,
    edges: Vec<[DVec3; 2]>,
}

impl Yard {
    fn new(seed: u64) -> Self {
        Self { stage: Stage::default(), random: Rng::with_seed(seed), edges: Vec::new() }
    }

    fn between(&mut self, low: [f64; 3], high: [f64; 3]) -> DVec3 {
        DVec3::from(std::array::from_fn(|axis| low[axis] + self.random.f64() * (high[axis] - low[axis])))
    }

    fn add(&mut self, quads: &[Quad], placed: DAffine3, material: Material) {
        let ((positions, triangles), material) = (indexed(quads), self.stage.0.add_material(material));
        let mesh = self.stage.0.add_mesh(Mesh::new(positions, triangles, material));
        self.stage.0.add_object(mesh, placed);
    }

    fn aim_at(&mut self, quads: &[Quad], placed: DAffine3) {
        let sides = quads.iter().flat_map(|quad| (0..4).map(|k| [quad[k], quad[(k + 1) % 4]]));
        self.edges.extend(sides.map(|side| side.map(|end| placed.transform_point3(end.into()))));
    }

    /// Adds the motes and judges the PVS. Returns how many motes are seen and how many culled, and what `count` makes of
    /// the index.
    fn judge(mut self, cell: Viewcell, gpu: Option<&Gpu>, count: impl Fn(&Prepared) -> usize) -> [usize; 3] {
        let (seed, bounds) = (self.random.get_seed(), cell.bounds());
        let (mut rays, mut motes) = (Vec::new(), Vec::new());
        for _ in 0..MOTES {
            let eye = bounds.min
                + bounds.size() * self.between([-1.0; 3], [2.0; 3]).clamp(DVec3::splat(1e-3), DVec3::splat(0.999));
            let [from, to] = self.edges[self.random.usize(..self.edges.len())];
            let aside = self.between([-1.0; 3], [1.0; 3]) * 10f64.powf(-3.0 + 2.5 * self.random.f64());
            let direction = from.lerp(to, self.random.f64()) + aside - eye;
            let middle = (eye + direction * (1.0 + 4.0 * self.random.f64().powi(2))).as_vec3();
            let (right, up) = direction.normalize().as_vec3().any_orthonormal_pair();
            motes.push([up, right - up, -right - up].map(|corner| (middle + corner * MOTE_M).to_array()));
            rays.push((eye, direction));
        }
        let object = self.stage.polygons(&motes, Material { two_sided: true, ..glass() });
        let mut trial = Trial::new(self.stage.build(), gpu);
        let umbra = if seed.is_multiple_of(4) { UMBRAE[seed as usize / 4 % 2] } else { Umbra::Multi };
        let (kept, motes) = (trial.pvs(cell, umbra).triangles, trial.scene.triangles_of(object));
        trial.oracle.assert_covers(cell, &kept, 600, seed);
        let mut seen = 0;
        for (mote, (eye, direction)) in motes.clone().zip(rays) {
            let is_seen = trial.oracle.seen(eye, direction).contains(&mote);
            let is_clear = || trial.oracle.sees_clearly(eye, direction, CLEARANCE_M, |it| it == mote);
            assert!(
                !is_seen || kept.contains(mote) || !is_clear(),
                "{cell}: a mote is seen from {eye} along {direction}"
            );
            seen += usize::from(is_seen);
        }
        [seen, motes.filter(|&mote| !kept.contains(mote)).count(), count(trial.visibility.prepared())]
    }
}

/// Sums what `judge` returns, and asserts that motes were seen and culled, and that the shortcut had its part.
fn over_seeds(gpu: Option<&Gpu>, trial: impl Fn(u64) -> [usize; 3]) {
    let seeds = if gpu.is_some() { 4 } else { 32 };
    let sum = (0..seeds).map(trial).fold([0; 3], |sum, it| [0, 1, 2].map(|at| sum[at] + it[at]));
    let ([seen, culled, uses], seeds) = (sum, seeds as usize);
    assert!(seen > seeds * MOTES / 20 && culled > seeds * MOTES / 20 && uses >= seeds, "{sum:?}");
}

fn cell_for(seed: u64) -> Viewcell {
    let size = [[1.0, 0.5, 1.0], [0.0; 3], [0.3, 1.5, 0.02], [2.0, 0.0, 2.0]][seed as usize % 4];
    cell(size.map(|it| -it / 2.0), size.map(|it| it / 2.0))
}

fn inverted(quads: &[Quad]) -> Vec<Quad> {
    quads.iter().map(|&[a, b, c, d]| [d, c, b, a]).collect()
}

fn outlines_of_rough_and_pierced_solids_lose_nothing(gpu: Option<&Gpu>) {
    over_seeds(gpu, |seed| {
        let mut yard = Yard::new(seed);
        for solid in 0..3 {
            let mut quads = match yard.random.u32(..4) {
                0 => with_windows(&cut_box(3), 0.08),
                1 => roughened(&cut_box(7), 0.03, &mut yard.random),
                2 => cut_box(7).iter().map(|quad| quad.map(Vec3::normalize)).collect(),
                _ => cut_box(6),
            };
            let holes: Vec<Quad> =
                (0..yard.random.u32(..4)).map(|_| quads.swap_remove(yard.random.usize(..quads.len()))).collect();
            let quads = if yard.random.u32(..3) == 0 { inverted(&quads) } else { quads };
            // The first is often so near that the cell reaches into its slab, or into the solid itself.
            let reach = if solid == 0 { 4.0 } else { 10.0 };
            let place = yard.between([-reach, -2.0, -reach], [reach, 2.0, reach]);
            let turn = DQuat::from_scaled_axis(yard.between([-0.3, -3.0, -0.3], [0.3, 3.0, 0.3]));
            let mirror = if yard.random.bool() { DVec3::new(-1.0, 1.0, 1.0) } else { DVec3::ONE };
            let placed =
                DAffine3::from_scale_rotation_translation(yard.between([1.0; 3], [4.0; 3]) * mirror, turn, place);
            let material = if yard.random.u32(..3) == 0 { two_sided() } else { opaque() };
            yard.add(&quads, placed, material);
            [&cut_box(1), &holes, &holes].into_iter().for_each(|quads| yard.aim_at(quads, placed));
        }
        yard.judge(cell_for(seed), gpu, |index| index.meshes.iter().filter(|mesh| !mesh.outlines.is_empty()).count())
    });
}

fn faces_in_odd_solids_are_buried_without_loss(gpu: Option<&Gpu>) {
    over_seeds(gpu, |seed| {
        let mut yard = Yard::new(seed);
        for _ in 0..14 {
            let mut quads = cut_box(1);
            // On a grid, so that many faces coincide. Some solids hold the cell.
            let size = yard.between([1.0; 3], [3.0; 3]).round();
            let mirror = if yard.random.u32(..4) == 0 { DVec3::new(1.0, -1.0, 1.0) } else { DVec3::ONE };
            let place = yard.between([-9.0, -2.0, -9.0], [9.0, 2.0, 9.0]).round() + 0.25;
            let placed = DAffine3::from_translation(place) * DAffine3::from_scale(size * mirror);
            match yard.random.u32(..10) {
                0 => drop(quads.swap_remove(yard.random.usize(..quads.len()))),
                1 => quads.retain(|quad| quad.iter().any(|corner| corner.y > 0.0)),
                2 => quads = inverted(&quads),
                // One corner is pulled through the opposite side.
                3 => quads.iter_mut().flatten().filter(|it| **it == Vec3::ONE).for_each(|it| it.x = -2.0),
                4 => {
                    let pane = quads.swap_remove(yard.random.usize(..quads.len()));
                    yard.add(&[pane], placed, glass());
                }
                _ => {}
            }
            let material = if yard.random.u32(..4) == 0 { two_sided() } else { opaque() };
            yard.add(&quads, placed, material);
            yard.aim_at(&quads, placed);
        }
        let buried = |index: &Prepared| index.placements.iter().filter(|it| it.burial.of_cluster(0).sides != 0).count();
        yard.judge(cell_for(seed), gpu, buried)
    });
}

fn blocks_keep_their_gaps_and_their_insides(gpu: Option<&Gpu>) {
    over_seeds(gpu, |seed| {
        let mut yard = Yard::new(seed);
        for _ in 0..6 {
            let turn = DQuat::from_rotation_y(yard.random.f64() * 3.0);
            let (mut place, size) =
                (yard.between([-8.0, -3.0, -8.0], [8.0, -2.0, 8.0]), yard.between([0.5; 3], [2.0, 0.6, 2.0]));
            let material = if yard.random.bool() { two_sided() } else { opaque() };
            for _ in 0..6 {
                let placed = DAffine3::from_scale_rotation_translation(size, turn, place);
                let material = if yard.random.u32(..10) == 0 { glass() } else { material.clone() };
                yard.add(&cut_box(1), placed, material);
                yard.aim_at(&cut_box(1), placed);
                place.y += 2.0 * size.y + [0.0, 0.0, 0.0, 1e-5, 0.002, 0.02][yard.random.usize(..6)];
            }
        }
        yard.judge(cell_for(seed), gpu, |index| index.blocks.len())
    });
}

fn a_cell_on_a_surface_sees_only_its_own_side(gpu: Option<&Gpu>) {
    let mut stage = Stage::default();
    stage.polygons(&[[[-50.0, 0.0, -50.0], [-50.0, 0.0, 50.0], [50.0, 0.0, 50.0], [50.0, 0.0, -50.0]]], two_sided());
    let [over, under] = [1.0, -3.0].map(|y| stage.block([5.0, y, 5.0], [7.0, y + 2.0, 7.0]));
    let mut trial = Trial::new(stage.build(), gpu);
    let between = |low: f64, high: f64| cell([-1.0, low, -1.0], [1.0, high, 1.0]);
    for level in [0.0, 0.0009, -0.0009] {
        trial.expect_with(Umbra::Multi, between(level, 2.0), &[0, over], &[under]);
        trial.expect_with(Umbra::Multi, between(-2.0, level), &[0, under], &[over]);
    }
    trial.expect(between(-0.002, 2.0), &[0, over, under], &[]);
    trial.expect(between(0.0, 0.0), &[over, under], &[]);
}

fn a_cluster_goes_whole_only_in_the_distance(gpu: Option<&Gpu>) {
    // A sheet of 4 by 4 quads behind a wall that hides its two right-hand columns.
    let kept_on_the_right = |distance: f32| {
        let quad =
            |[x, y]: [f32; 2]| [[x + 1.0, y], [x, y], [x, y + 1.0], [x + 1.0, y + 1.0]].map(|[x, y]| [x, y, distance]);
        let quads: Vec<_> = (0..16).map(|at| quad([(at / 4) as f32 - 1.5, (at % 4) as f32 - 2.0])).collect();
        let mut stage = Stage::default();
        stage.polygons(&quads, opaque());
        stage.block([0.0, -50.0, 4.0], [50.0, 50.0, 5.0]);
        let (mut trial, eyes) = (Trial::new(stage.build(), gpu), cell([0.0, -0.1, -0.1], [0.001, 0.1, 0.1]));
        trial.options.refine = 0;
        let pvs = trial.pvs(eyes, Umbra::Multi);
        trial.oracle.assert_covers(eyes, &pvs.triangles, 300, 1);
        assert!((0..16).all(|triangle| pvs.contains(triangle)));
        (24..32).filter(|&triangle| pvs.contains(triangle)).count()
    };
    assert_eq!([12.0, 600.0].map(kept_on_the_right), [0, 8]);
}

fn touching_cubes_hide_as_well_in_one_mesh_as_apart(gpu: Option<&Gpu>) {
    let mut random = Rng::with_seed(1);
    let columns = (0..24 * 24).map(|at: i32| (at % 24 - 12, at / 24 - 12, random.i32(1..5)));
    let columns = columns.map(|(x, z, height)| (x, z, if x.abs().max(z.abs()) < 3 { 1 } else { height }));
    let places: Vec<Vec3> =
        columns.flat_map(|(x, z, height)| (0..height).map(move |y| IVec3::new(x, y, z).as_vec3())).collect();
    let cube_at =
        |place: &Vec3| cut_box(1).into_iter().map(|quad| quad.map(|it| it / 2.0 + place)).collect::<Vec<Quad>>();
    let eyes = cell([-1.0, 1.5, -1.0], [1.0, 2.5, 1.0]);
    let [apart, merged] = [1, places.len()].map(|cubes| {
        let mut yard = Yard::new(0);
        for places in places.chunks(cubes) {
            yard.add(&places.iter().flat_map(cube_at).collect::<Vec<_>>(), DAffine3::IDENTITY, opaque());
        }
        let mut trial = Trial::new(yard.stage.build(), gpu);
        let kept = trial.pvs(eyes, Umbra::Multi).triangles;
        trial.oracle.assert_covers(eyes, &kept, 200, 1);
        kept.len()
    });
    assert!(apart < places.len() as u32 && 2 * merged < 3 * apart, "{merged} for {apart}");
}

fn a_long_wall_changes_outlines_on_the_way_without_a_crack(gpu: Option<&Gpu>) {
    over_seeds(gpu, |seed| {
        let mut yard = Yard::new(seed);
        let corner = |x: i32, y: i32| Vec3::new(x as f32, y as f32, 0.0) / 2.0;
        let quad = |(x, y): (i32, i32)| [corner(x, y), corner(x + 1, y), corner(x + 1, y + 1), corner(x, y + 1)];
        let wall: Vec<Quad> = (-10..150).flat_map(|x| (-4..4).map(move |y| quad((x, y)))).collect();
        let mut wall = roughened(&wall, 0.06, &mut yard.random);
        let holes: Vec<Quad> = (0..4).map(|_| wall.swap_remove(yard.random.usize(..wall.len()))).collect();
        let placed = DAffine3::from_rotation_y(6.0 * yard.random.f64())
            * DAffine3::from_translation(yard.between([0.0, -1.0, -9.0], [0.0, 1.0, -1.2]));
        yard.add(&wall, placed, opaque());
        [&wall[..200], &holes.repeat(50)].into_iter().for_each(|quads| yard.aim_at(quads, placed));
        yard.judge(cell_for(seed), gpu, |index| index.meshes.iter().map(|mesh| mesh.outlines.len()).sum())
    });
}

#[test]
fn a_town_with_posts_takes_about_the_same_work_in_one_mesh_as_apart() {
    let mut random = Rng::with_seed(1);
    let moved = |quads: Vec<Quad>, half_size: Vec3, place: Vec3| -> Vec<Quad> {
        quads.iter().map(|quad| quad.map(|it| it * half_size + place + Vec3::Y * half_size.y)).collect()
    };
    let mut solids = Vec::new();
    for (x, z) in (-3..3).flat_map(|x| (-3..3).map(move |z| (x as f32 * 20.0 + 10.0, z as f32 * 20.0 + 10.0))) {
        // Together the houses have 150,000 triangles.
        solids.push(moved(roughened(&cut_box(19), 0.01, &mut random), Vec3::splat(5.0), Vec3::new(x, 0.0, z)));
        for along in 0..30 {
            solids.push(moved(
                cut_box(2),
                Vec3::new(0.02, 2.0, 0.02),
                Vec3::new(x + along as f32 / 3.0 - 5.0, 0.0, z + 8.0),
            ));
        }
    }
    let (eyes, job) = (cell([-1.5, 1.0, -1.5], [1.5, 2.0, 1.5]), Job::default());
    let options = Options::default().with_refine(0);
    let [apart, merged] = [1, solids.len()].map(|count| {
        let mut yard = Yard::new(0);
        solids.chunks(count).for_each(|solids| yard.add(&solids.concat(), DAffine3::IDENTITY, opaque()));
        let trial = Trial::new(yard.stage.build(), None);
        let mut solver = RaySpace::new(Arc::clone(trial.visibility.prepared()), None, &job).unwrap();
        let kept = solver.solve(Query::new(eyes, &options, &job)).unwrap().triangles;
        trial.oracle.assert_covers(eyes, &kept, 100, 1);
        assert!(kept.len() < trial.scene.triangle_count() / 3);
        let counts = solver.profile.counts;
        [kept.len().into(), counts[Step::Sheets as usize], counts[Step::Blockers as usize]]
    });
    assert!(apart.iter().zip(merged).all(|(apart, merged)| merged < 2 * apart), "{merged:?} for {apart:?}");
}

fn presumed_triangles_are_kept_and_still_occlude(gpu: Option<&Gpu>) {
    for seed in 0..3 {
        let ((scene, cell), mut random) = (random_scene(seed), Rng::with_seed(seed));
        let mut trial = Trial::new(scene, gpu);
        let alone = trial.pvs(cell, Umbra::Multi).triangles;
        let is_presumed = |&triangle: &u32| random.f64() < if alone.contains(triangle) { 0.8 } else { 0.02 };
        let presumed: TriangleSet = (0..trial.scene.triangle_count()).filter(is_presumed).collect();
        let pvs = trial.visibility.pvs_presuming(&presumed, cell, &trial.options).unwrap();
        trial.oracle.assert_covers(cell, &pvs, 2000, seed);
        assert_eq!(presumed.without(&pvs).len(), 0);
        assert!(4 * pvs.len() < 5 * alone.union(&presumed).len(), "seed {seed}: {} for {}", pvs.len(), alone.len());
    }
}
