//! What the index finds in shapes whose answers are known, and its rays against the oracle's.

use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec3, Quat, Vec3};

use super::cluster::{ALL_FACES, NO_TWIN, edge_number};
use super::shapes::{Quad, cut_box, indexed, roughened, with_windows};
use super::{Clusters, FACES, Index, MeshIndex, Seams, bits, owner_of_edge};
use crate::geometry::{Aabb, Ray};
use crate::visibility::testing::{Oracle, Stage, glass, random_scene, two_sided};
use crate::world::{Mesh, Surface};
use crate::{Job, World};

fn mesh_of(quads: &[Quad]) -> Mesh {
    let (positions, triangles) = indexed(quads);
    Mesh::new(positions, triangles, vec![(2 * quads.len() as u32, Surface::OPAQUE)])
}

fn index_of(stage: Stage) -> Index {
    Index::new(&stage.build(), &Job::default()).unwrap()
}

/// The number of each side of each face, with that of its twin.
fn sides_of(faces: &Clusters) -> impl Iterator<Item = (u32, u32)> {
    (0..).zip(&faces.clusters).flat_map(|(number, cluster)| {
        bits(cluster.present & ALL_FACES).flat_map(move |face| {
            let sides = 0..3 + (cluster.present >> FACES >> face & 1);
            sides.map(move |side| (edge_number(number, face, side), cluster.twins[face as usize][side as usize]))
        })
    })
}

fn open_sides(faces: &Clusters) -> usize {
    sides_of(faces).filter(|&(_, twin)| twin == NO_TWIN).count()
}

fn triangle_count(faces: &Clusters) -> u32 {
    faces.clusters.iter().map(|cluster| cluster.present.count_ones()).sum()
}

#[test]
fn edges_are_twins_only_in_pairs_that_run_against_each_other() {
    let positions = [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::NEG_Y, Vec3::Z, -Vec3::ZERO];
    let twin_of_first = |triangles: &[[u32; 3]]| Seams::new(&positions, triangles).twin(0);
    assert_eq!(twin_of_first(&[[0, 1, 2], [1, 5, 3]]), Some(3), "-0 is 0");
    assert_eq!(twin_of_first(&[[0, 1, 2], [0, 1, 3]]), None, "the same way");
    assert_eq!(twin_of_first(&[[0, 1, 2], [1, 0, 3], [1, 0, 4]]), None, "three at one edge");
    assert_eq!(twin_of_first(&[[0, 1, 2], [1, 0, 5]]), None, "no area");
}

#[test]
fn clusters_hold_each_triangle_once_and_know_their_neighbours() {
    let mesh = mesh_of(&roughened(&cut_box(9), 0.05, &mut Rng::with_seed(1)));
    let faces = MeshIndex::of(&mesh).faces;
    let mut triangles = Vec::new();
    for cluster in &faces.clusters {
        for triangle in bits(cluster.present).map(|bit| cluster.triangles[bit as usize]) {
            assert!(mesh.corners(triangle).iter().all(|&corner| cluster.bounds().contains(corner)));
            triangles.push(triangle);
        }
    }
    triangles.sort_unstable();
    assert!(triangles.into_iter().eq(0..mesh.triangles.len() as u32));
    for (side, twin) in sides_of(&faces) {
        let (cluster, face) = owner_of_edge(twin);
        assert_eq!(faces.clusters[cluster as usize].twins[face as usize][twin as usize % 4], side);
    }
}

#[test]
fn flat_walls_become_a_box_though_their_turn_is_in_the_vertices() {
    let turn = Quat::from_rotation_y(0.4);
    let quads: Vec<Quad> = cut_box(12).iter().map(|quad| quad.map(|corner| turn * corner * 9.0)).collect();
    let [outline] = &MeshIndex::of(&mesh_of(&quads)).outlines[..] else { panic!("one outline") };
    assert_eq!((triangle_count(&outline.faces), open_sides(&outline.faces)), (12, 0));
    assert!(outline.thickness < 2e-5, "{}", outline.thickness);
}

#[test]
fn windows_thicken_an_outline_but_leave_its_rims_sharp() {
    let index = MeshIndex::of(&mesh_of(&with_windows(&cut_box(4), 0.0625)));
    let outline = index.outlines.last().unwrap();
    assert_eq!((triangle_count(&outline.faces), open_sides(&outline.faces)), (12, 0));
    assert!((0.0625..0.07).contains(&outline.thickness) && outline.widest_tube < 1e-6, "{}", outline.thickness);
}

#[test]
fn an_outline_keeps_every_hole_however_small() {
    for seed in 0..20 {
        let random = &mut Rng::with_seed(seed);
        let closed = roughened(&cut_box(12), 0.01, random);
        let mut pierced = closed.clone();
        let outer = pierced.swap_remove(random.usize(..pierced.len()));
        let inner = outer.map(|corner| corner.lerp(outer.iter().sum::<Vec3>() / 4.0, 0.99));
        pierced.extend((0..4).map(|k| [outer[k], outer[(k + 1) % 4], inner[(k + 1) % 4], inner[k]]));
        for (quads, has_hole) in [(closed, false), (pierced, true)] {
            let outlines = MeshIndex::of(&mesh_of(&quads)).outlines;
            assert!(!outlines.is_empty(), "seed {seed}");
            assert!(outlines.iter().all(|outline| (open_sides(&outline.faces) >= 3) == has_hole), "seed {seed}");
        }
    }
}

#[test]
fn boxes_fuse_only_where_they_abut_and_are_opaque() {
    let blocks_with = |gap: f64, material| {
        let mut stage = Stage::default();
        let turn = DQuat::from_rotation_y(0.3);
        let floor = |y: f64| DAffine3::from_scale_rotation_translation(DVec3::new(9.0, 3.0, 7.0), turn, DVec3::Y * y);
        stage.cube(floor(0.0), two_sided());
        stage.cube(floor(3.0 + gap), material);
        index_of(stage).blocks.len()
    };
    assert_eq!([blocks_with(0.0, two_sided()), blocks_with(0.0011, two_sided()), blocks_with(0.0, glass())], [1, 0, 0]);
}

#[test]
fn a_face_is_buried_only_if_all_of_it_lies_inside_a_neighbour() {
    let buried_with = |min: [f64; 3], max: [f64; 3]| {
        let mut stage = Stage::default();
        stage.block([0.0; 3], [4.0; 3]);
        stage.block(min, max);
        let index = index_of(stage);
        [0, 1].map(|object| index.placements[object].burial.of_cluster(0).sides.count_ones())
    };
    assert_eq!(buried_with([4.0, 0.0, 0.0], [8.0, 4.0, 4.0]), [1, 1], "a party wall");
    assert_eq!(buried_with([4.0, 0.0, 0.0], [8.0, 3.998, 4.0]), [0, 1], "2 mm of it show");
    assert_eq!(buried_with([4.0011, 0.0, 0.0], [8.0, 4.0, 4.0]), [0, 0], "a gap");
    assert_eq!(buried_with([1.0; 3], [2.0; 3]), [0, 6], "within");
    assert_eq!(buried_with([0.0; 3], [4.0; 3]), [0, 0], "coincident");
}

#[test]
fn eyes_start_just_past_a_surface_that_their_side_lies_on() {
    let mut stage = Stage::default();
    stage.block([-9.0, -1.0, -9.0], [9.0, 0.0, 9.0]);
    let index = index_of(stage);
    let lowest_eye = |y: f64| index.eyes_within(Aabb { min: DVec3::new(0.0, y, 0.0), max: DVec3::splat(2.0) }).min.y;
    assert!([0.0, -0.0009].map(lowest_eye).iter().all(|y| (1e-5..5e-4).contains(y)));
    assert_eq!([0.0009, -0.002, 0.5].map(lowest_eye), [0.0009, -0.002, 0.5]);
}

#[test]
fn rays_see_what_the_oracle_sees_before_and_after_edits() {
    for seed in 0..6 {
        let ((scene, cell), random) = (random_scene(seed), &mut Rng::with_seed(seed));
        let (oracle, job) = (Oracle::new(&scene), &Job::default());
        let whole = Index::new(&scene, job).unwrap();
        let (mut index, mut world) = (whole.clone(), World::clone(&scene));
        let ids: Vec<u64> = (0..20).map(|_| random.u64(..u64::from(world.object_count()))).collect();
        for is_on in [false, true] {
            for &id in &ids {
                world.set_enabled(id, is_on).unwrap();
                index = index.edited(&world, job).unwrap();
            }
            let found = index.objects_where(|_| true);
            assert!(ids.iter().all(|&id| found.contains(&(id as u32)) == is_on));
        }
        let (mut hits, mut count) = (Vec::new(), 0);
        for _ in 0..300 {
            let direction = DVec3::new(random.f64() - 0.5, 0.3 * random.f64(), random.f64() - 0.5);
            let ray = Ray { origin: cell.bounds().centre(), direction };
            for index in [&whole, &index] {
                index.seen_along(&ray, &mut hits);
                hits.sort_by_key(|hit| hit.triangle);
                assert!(hits.iter().map(|hit| hit.triangle).eq(oracle.seen(ray.origin, direction)), "seed {seed}");
            }
            count += hits.len();
        }
        assert!(count > 50, "seed {seed}");
    }
}
