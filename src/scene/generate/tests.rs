use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{CLEARING, COURTYARD, JUNCTION};
use crate::Scene;
use crate::geometry::{Aabb, Ray, area_normal};

const GENERATORS: [fn(u32, u64) -> Scene; 2] = [Scene::city, Scene::boxes];

fn placements(scene: &Scene) -> Vec<(u32, glam::DAffine3)> {
    scene.objects.iter().map(|object| (object.mesh, object.world_from_mesh)).collect()
}

#[test]
fn the_size_is_the_one_asked_for_from_few_meshes() {
    for generate in GENERATORS {
        assert_eq!(generate(0, 1).triangle_count(), 0);
        for wanted in [1, 5_000, 300_000] {
            let scene = generate(wanted, 1);
            assert!((wanted..wanted + 1_000).contains(&scene.triangle_count()), "{}", scene.triangle_count());
            assert!(scene.meshes.len() < 64, "{} meshes", scene.meshes.len());
        }
    }
}

#[test]
fn a_larger_scene_starts_with_the_smaller_one_and_the_seed_matters() {
    for generate in GENERATORS {
        let [small, large, other] = [(20_000, 1), (200_000, 1), (20_000, 2)].map(|(n, s)| placements(&generate(n, s)));
        assert!(large.starts_with(&small));
        assert_ne!(small, other);
    }
}

#[test]
fn the_named_places_are_open_and_have_ground() {
    for seed in 0..4 {
        let (city, boxes) = (Scene::city(60_000, seed), Scene::boxes(20_000, seed));
        for (scene, place) in [(&city, JUNCTION), (&city, COURTYARD), (&boxes, CLEARING)] {
            let space = Aabb::around(place + DVec3::Y * 50.5, DVec3::new(14.9, 50.0, 14.9));
            let triangles = || (0..scene.triangle_count()).map(|triangle| scene.triangle(triangle).0);
            assert!(triangles().flatten().all(|corner| !space.contains(corner)), "{place} with seed {seed}");
            let down = Ray { origin: place + 1.0, direction: DVec3::NEG_Y };
            assert!(triangles().any(|triangle| down.meets(&triangle, false).is_some()));
            assert!(scene.bounds().min.y.abs() < 1e-9);
        }
    }
}

#[test]
fn meshes_are_closed_and_face_outwards_or_lie_flat_and_face_up() {
    for mesh in &Scene::city(200_000, 1).meshes {
        let triangles: Vec<_> = (0..mesh.triangles.len() as u32).map(|triangle| mesh.corners(triangle)).collect();
        if mesh.bounds().size().y == 0.0 {
            assert!(triangles.iter().all(|triangle| area_normal(triangle).y > 0.0));
            continue;
        }
        let key = |point: DVec3| (point + 0.0).to_array().map(f64::to_bits);
        let edges: FxHashSet<_> =
            triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]).map(|(a, b)| (key(a), key(b))).collect();
        assert!(edges.iter().all(|&(a, b)| edges.contains(&(b, a))));
        for part in &mesh.parts {
            let volume = part.triangles.clone().map(|t| mesh.corners(t)).map(|[a, b, c]| a.dot(b.cross(c)));
            assert!(volume.sum::<f64>() > 0.0);
        }
    }
}

#[test]
fn floors_share_their_corners_exactly() {
    let scene = Scene::city(50_000, 1);
    let is_floor = |&object: &u32| !scene.mesh_of(object).uvs.is_empty();
    let mut owners = FxHashMap::<_, FxHashSet<u32>>::default();
    for object in (0..scene.object_count()).filter(is_floor) {
        for corner in scene.triangles_of(object).flat_map(|triangle| scene.triangle(triangle).0) {
            assert_eq!(corner.y % 3.0, 0.0);
            owners.entry(corner.to_array().map(f64::to_bits)).or_default().insert(object);
        }
    }
    let shared = owners.values().filter(|owners| owners.len() == 2).count();
    assert!(shared * 10 > owners.len() * 6, "{shared} of {} corners", owners.len());
}

#[test]
fn towers_are_9_to_12_m_wide_turned_up_to_30_degrees_and_three_in_ten_overhang() {
    let scene = Scene::city(400_000, 1);
    let mut lots = FxHashMap::<_, Vec<_>>::default();
    for object in scene.objects.iter().filter(|object| !scene.meshes[object.mesh as usize].uvs.is_empty()) {
        let (lot, width) =
            (object.world_from_mesh.translation.with_y(0.0) / 15.0, object.world_from_mesh.x_axis.length());
        let is_landmark = lot == lot.round();
        let is_bridge = width.min(object.world_from_mesh.z_axis.length()) == 2.5;
        if !is_landmark && !is_bridge {
            lots.entry(lot.floor().as_ivec3()).or_default().push(object.world_from_mesh);
        }
    }
    let (mut overhanging, mut most_turned) = (0, 0f64);
    for floors in lots.values() {
        let plan = floors.iter().map(|it| glam::DVec2::new(it.x_axis.length(), it.z_axis.length()));
        assert!(plan.reduce(glam::DVec2::max).unwrap().to_array().iter().all(|width| (9.0..=12.0).contains(width)));
        most_turned = most_turned.max(floors[0].x_axis.angle_between(DVec3::X).to_degrees());
        let is_solid = |point: DVec3| {
            point.y < 0.0 || floors.iter().any(|it| it.inverse().transform_point3(point).abs().max_element() < 0.5)
        };
        let under = [DVec3::new(0.0, -0.6, 0.0), DVec3::new(0.45, -0.6, 0.0)];
        overhanging += usize::from(floors.iter().any(|it| under.iter().any(|&at| !is_solid(it.transform_point3(at)))));
    }
    assert!((25.0..=30.0).contains(&most_turned), "{most_turned}");
    assert!((27..=33).contains(&(100 * overhanging / lots.len())), "{overhanging} of {}", lots.len());
}
