//! Lists are unpacked again as the vertex shader would, and compared with the scene.

use glam::{Mat4, Vec3};

use super::palette::FACADES;
use super::*;
use crate::render::frustum::Frustum;
use crate::render::list::Draw;
use crate::render::{Pose, View};
use crate::scene::Mesh;
use crate::visibility::testing::{Stage, opaque, random_scene};

/// The corners of each triangle that a list draws, in a view or in all.
fn unpacked(list: &DrawList, view: Option<View>) -> Vec<[DVec3; 3]> {
    let (pages, mut triangles) = (list.pages.lock().unwrap(), Vec::new());
    for batch in &list.batches {
        let [Page::Vertices(vertices), Page::Indices(indices)] = batch.pages.map(|page| &pages[page]) else { panic!() };
        let (planes, eye) = view.map_or(([glam::DVec4::W; 5], DVec3::ZERO), |it| (it.planes(), it.pose.position));
        let mut draws = Vec::new();
        list.cull(batch, list.groups_of(batch), &Frustum::new(&planes, eye - list.origin), &mut draws);
        for Draw { indices: drawn, instances: run } in draws {
            let Page::Instances(page) = &pages[(run.start / PAGE_INSTANCES) as usize] else { panic!() };
            for instance in &page[(run.start % PAGE_INSTANCES) as usize..][..run.len()] {
                let [x, y, z] = instance.list_from_mesh;
                let matrix = Mat4::from_cols_array_2d(&[x, y, z, [0.0, 0.0, 0.0, 1.0]]).transpose();
                let place = |index: u32| matrix.transform_point3(vertices[index as usize].position.into()).as_dvec3();
                let corners = indices[drawn.start as usize..drawn.end as usize].as_chunks::<3>().0;
                triangles.extend(corners.iter().map(|it| it.map(|index| place(index) + list.origin)));
            }
        }
    }
    triangles
}

#[test]
fn a_list_draws_each_triangle_of_its_set_once_and_facing_the_right_way() {
    let mut random = fastrand::Rng::with_seed(2);
    for seed in 0..4 {
        let (scene, cell) = random_scene(seed);
        let set: TriangleSet = (0..scene.triangle_count()).filter(|_| random.u32(..4) <= seed as u32).collect();
        let list = DrawList::of(&scene, &set, cell.bounds().centre());
        let view = View::new(Pose { yaw: 40.0, ..Pose::default() }, 50.0, [4, 3]);
        let (all, in_view) = (unpacked(&list, None), unpacked(&list, Some(view)));
        assert!(all.len() == set.len() as usize && in_view.len() < all.len() / 2);
        for triangle in set.iter() {
            let corners = scene.triangle(triangle).0;
            let is_it = |drawn: &[DVec3; 3]| (0..3).all(|it| drawn[it].abs_diff_eq(corners[it], 1e-4));
            let is_ahead = corners.iter().any(|corner| corner.angle_between(view.pose.axes()[2]).to_degrees() < 25.0);
            assert!(if is_ahead { &in_view } else { &all }.iter().any(is_it), "seed {seed}, triangle {triangle}");
        }
    }
}

#[test]
fn a_lists_size_follows_its_set_and_instances_share_their_triangles() {
    let set = TriangleSet::from_runs(std::iter::once(0..20_000));
    let [small, large] = [30_000, 300_000].map(|size| DrawList::of(&Scene::boxes(size, 1), &set, DVec3::ZERO));
    assert_eq!(small.bytes(), large.bytes());
    assert!(large.bytes() < 10 * 20_000 && large.batches.len() < 30);
}

#[test]
fn many_instances_and_a_huge_mesh_are_spread_over_pages() {
    let mut stage = Stage::default();
    let material = stage.0.add_material(opaque());
    let strip = |count: u32| {
        let positions = (0..count + 2).map(|index| Vec3::new((index / 2) as f32, (index % 2) as f32, 0.0)).collect();
        Mesh::new(positions, (0..count).map(|first| [first, first + 1, first + 2]).collect(), material)
    };
    let (one, huge) = (stage.0.add_mesh(strip(1)), stage.0.add_mesh(strip(400_000)));
    for place in 0..PAGE_INSTANCES + 100 {
        stage
            .0
            .add_object(one, DAffine3::from_translation(DVec3::new((place % 512).into(), 0.0, (place / 512).into())));
    }
    stage.0.add_object(huge, DAffine3::IDENTITY);
    let scene = stage.build();
    let list = DrawList::of_scene(&scene);
    let sizes: Vec<_> = list.pages.lock().unwrap().iter().map(|page| page.bytes().len()).collect();
    assert!(sizes.len() >= 8 && sizes.iter().all(|&bytes| bytes < 20 << 20), "{sizes:?}");
    let drawn = unpacked(&list, None).into_iter().flatten();
    let wanted = (0..scene.triangle_count()).flat_map(|triangle| scene.triangle(triangle).0);
    assert_eq!(drawn.sum::<DVec3>(), wanted.sum::<DVec3>());
}

#[test]
fn a_large_mesh_is_culled_by_cluster_whatever_its_order_and_placing() {
    const SIDE: u32 = 150;
    let mut stage = Stage::default();
    let material = stage.0.add_material(opaque());
    let positions = (0..SIDE * SIDE).map(|it| Vec3::new((it % SIDE) as f32, 0.0, (it / SIDE) as f32) - 75.0).collect();
    let corners = (0..SIDE * (SIDE - 1)).filter(|corner| corner % SIDE != SIDE - 1);
    let mut triangles: Vec<_> =
        corners.flat_map(|it| [[it, it + SIDE, it + 1], [it + 1, it + SIDE, it + SIDE + 1]]).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut triangles);
    let mesh = stage.0.add_mesh(Mesh::new(positions, triangles, material));
    let middle = DVec3::new(680_000.0, 0.0, -5_400_000.0);
    let turn = glam::DQuat::from_rotation_y(0.7);
    stage.0.add_object(mesh, DAffine3::from_scale_rotation_translation(DVec3::new(-2.0, 0.01, 3.0), turn, middle));
    let scene = stage.build();
    let view = View::new(Pose { position: middle + DVec3::Y, yaw: 200.0, pitch: 0.0 }, 40.0, [1, 1]);
    let is_inside =
        |corner: &DVec3| view.planes().iter().all(|it| it.truncate().dot(corner - view.pose.position) > 0.0);
    let seen = (0..scene.triangle_count()).filter(|&it| scene.triangle(it).0.iter().any(is_inside)).count();
    let drawn = unpacked(&DrawList::of_scene(&scene), Some(view));
    assert_eq!(drawn.iter().filter(|corners| corners.iter().any(is_inside)).count(), seen);
    assert!(seen > 2000 && drawn.len() < seen * 3 / 2, "{} for {seen}", drawn.len());
}

#[test]
fn only_a_large_scene_of_one_colour_is_given_colours() {
    let tints = |houses: u32, painted_every: u32| {
        let mut stage = Stage::default();
        stage.0.add_material(Material::solid([1.0, 0.0, 1.0]));
        for house in 1..=houses {
            let color = if house % painted_every == 0 { [0.9, 0.1, 0.1] } else { [0.5; 3] };
            stage.cube(DAffine3::from_translation(DVec3::X * f64::from(house)), Material::solid(color));
        }
        let scene = stage.build();
        let palette = Palette::of(&scene);
        (0..houses).map(|house| palette.tint_of(house)).collect::<Vec<_>>()
    };
    assert!(FACADES.iter().all(|color| tints(200, 200)[..199].contains(color)));
    assert_eq!(tints(200, 200)[199], [0; 4], "a painted landmark keeps its colour");
    assert!(tints(200, 3).into_iter().chain(tints(10, 99)).all(|tint| tint == [0; 4]));
}
