use glam::{DAffine3, DMat4, DVec3};

use super::plan::CellSize;
use super::*;
use crate::scene::{Material, Mesh, SceneBuilder};
use crate::visibility::Sampler;
use crate::visibility::testing::{Oracle, Stage, two_sided};
use crate::{Method, Scene, Surface, Up, Viewcell, World};

const SIZE: CellSize = CellSize { width: 4.0, height: 3.0 };

fn on_cpu() -> Options {
    Options { backend: Backend::Cpu, ..Options::default() }
}

fn prepared(boxes: &[[f64; 6]]) -> Arc<Prepared> {
    let mut builder = SceneBuilder::default();
    let material = builder.add_material(Material::from_srgb(0));
    let cube = builder.add_mesh(Mesh::unit_cube(material));
    for bounds in boxes.iter().map(|&it| Viewcell::try_from(it).unwrap().bounds()) {
        builder.add_object(cube, DAffine3::from_translation(bounds.centre()) * DAffine3::from_scale(bounds.size()));
    }
    Arc::new(Prepared::new(Arc::new(builder.build()), &Job::default()).unwrap())
}

const GROUND: [f64; 6] = [-30.0, -1.0, -30.0, 30.0, 0.0, 30.0];
const HOUSE: [f64; 6] = [-21.0, 0.0, -21.0, -3.0, 12.0, -3.0];
/// Hidden by the house from the ground's corner at -30, -30.
const KIOSK: [f64; 6] = [-2.0, 0.0, -2.0, -1.0, 2.0, -1.0];
/// Two slabs with room between them and under them.
const DECKS: [[f64; 6]; 2] = [[5.0, 2.5, 5.0, 19.0, 3.0, 19.0], [5.0, 5.5, 5.0, 19.0, 6.0, 19.0]];

fn town() -> Arc<Prepared> {
    prepared(&[GROUND, HOUSE, KIOSK, DECKS[0], DECKS[1]])
}

fn bake(prepared: &Arc<Prepared>, plan: &Plan, part: Part) -> Baked {
    let options = on_cpu();
    let mut bake = Bake::new(prepared, plan, &options, part);
    bake.run(&Job::default(), |_| Ok(())).unwrap();
    Baked::from_bytes(&bake.baked.to_bytes()).unwrap()
}

fn walkable(prepared: &Prepared) -> Plan {
    Plan::walkable(prepared, prepared.scene.bounds(), SIZE, &Job::default()).unwrap()
}

fn has_cell_at(plan: &Plan, point: [f64; 3]) -> bool {
    plan.cells().any(|cell| cell.bounds().contains(DVec3::from(point)))
}

#[test]
fn the_walkable_space_is_streets_and_floors_but_no_roof_and_no_solid() {
    let plan = walkable(&town());
    for street in [[25.0, 0.0, -25.0], [-2.9, 1.6, -10.0], [10.0, 1.6, 10.0], [10.0, 4.6, 10.0]] {
        assert!(has_cell_at(&plan, street), "{street:?}");
    }
    for other in [[-10.0, 1.6, -10.0], [-10.0, 13.6, -10.0], [10.0, 7.6, 10.0], [10.0, 2.8, 10.0], [25.0, -0.1, 25.0]] {
        assert!(!has_cell_at(&plan, other), "{other:?}");
    }
}

#[test]
fn without_a_ground_cells_stand_where_the_houses_do() {
    let houses = [[0.0, 7.0, 0.0, 9.0, 20.0, 9.0], [21.0, 7.0, 0.0, 30.0, 20.0, 9.0]];
    let plan = walkable(&prepared(&houses));
    assert!(has_cell_at(&plan, [15.0, 8.6, 4.0]) && !has_cell_at(&plan, [4.0, 21.6, 4.0]));
    assert!(!has_cell_at(&plan, [15.0, 7.0, 4.0]), "from there one sees under all houses");
}

#[test]
fn a_bake_keeps_all_that_rays_see_and_culls_what_is_hidden() {
    let (town, mut random) = (town(), fastrand::Rng::with_seed(1));
    let space = "-30,0.5,-30,30,2,-22".parse().unwrap();
    let baked = bake(&town, &Plan::filling(space, SIZE, Default::default()).unwrap(), Part::WHOLE);
    for _ in 0..20 {
        let [x, z] = [-30.0 + 55.0 * random.f64(), -30.0 + 3.0 * random.f64()];
        let cell = Viewcell::new([x, 1.0, z], [x + 5.0, 2.0, z + 5.0]).unwrap();
        let mut sampler = Sampler::new(cell);
        sampler.cast_uniform(&town, 4000, &Job::default()).unwrap();
        let pvs = baked.pvs(cell).unwrap();
        assert!(sampler.seen().iter().all(|triangle| pvs.contains(triangle)), "{cell}");
        assert_eq!(baked.objects(cell).unwrap(), pvs.objects(&town.scene));
    }
    assert!(!baked.objects("-29,1,-29,-28,2,-28".parse().unwrap()).unwrap().contains(&2));
    assert!(baked.objects("9,1,-29,10,2,-28".parse().unwrap()).unwrap().contains(&2));
}

/// The PVSs of some cells: as a block of a bake, and one by one.
fn both_ways(prepared: &Arc<Prepared>, cells: &[Viewcell], options: &Options) -> [Vec<TriangleSet>; 2] {
    let mut visibility = Visibility::on(Arc::clone(prepared));
    let together = between::solve(&mut visibility, cells, options, &Job::default()).unwrap();
    [together, cells.iter().map(|&cell| visibility.pvs(cell, options).unwrap().triangles).collect()]
}

#[test]
fn cells_between_others_lose_nothing_and_keep_little_more() {
    let city = Arc::new(Prepared::new(Arc::new(Scene::city(20_000, 2)), &Job::default()).unwrap());
    let cells: Vec<Viewcell> =
        Plan::filling("-4,1,-10,4,3,10".parse().unwrap(), SIZE, Default::default()).unwrap().cells().collect();
    let ([together, alone], oracle) = (both_ways(&city, &cells, &on_cpu()), Oracle::new(&city.scene));
    for (seed, (&cell, pvs)) in (0..).zip(cells.iter().zip(&together)) {
        oracle.assert_covers(cell, pvs, 200, seed);
    }
    let sum = |sets: &[TriangleSet]| sets.iter().map(TriangleSet::len).sum::<u32>();
    assert!(together != alone && 5 * sum(&together) < 6 * sum(&alone), "{} for {}", sum(&together), sum(&alone));
}

#[test]
fn a_cell_behind_walls_takes_nothing_from_its_neighbours() {
    let walls =
        [[-3.0, -1.0, -2.0, -2.0, 9.0, 2.0], [2.0, -1.0, -2.0, 3.0, 9.0, 2.0], [-3.0, -1.0, 2.0, 3.0, 9.0, 3.0]];
    let kiosks = (0..40).map(f64::from).map(|at| [at - 20.0, 0.0, 90.0, at - 19.5, 2.0, 91.0]);
    let yard = prepared(&walls.into_iter().chain(kiosks).collect::<Vec<_>>());
    let cells = ["-9,1,-1,-7,3,1", "-1,1,-1,1,3,1", "7,1,-1,9,3,1"].map(|cell| cell.parse().unwrap());
    let [together, _] = both_ways(&yard, &cells, &on_cpu());
    assert_eq!(together[1].objects(&yard.scene), [0, 1, 2]);
    assert!(together[0].intersection(&together[2]).objects(&yard.scene).len() > 40);
}

#[test]
fn an_exact_bake_stays_exact() {
    let cells: Vec<Viewcell> =
        Plan::filling("-30,1,-29,-10,2,-25".parse().unwrap(), SIZE, Default::default()).unwrap().cells().collect();
    let [together, alone] = both_ways(&town(), &cells, &Options { method: Method::Exact, ..on_cpu() });
    assert_eq!(together, alone);
}

#[test]
fn parts_and_a_resumed_bake_give_the_file_of_one_run() {
    let (town, options) = (town(), on_cpu());
    let plan = walkable(&town);
    let whole = bake(&town, &plan, Part::WHOLE).to_bytes();
    let parts = [2, 0, 1].map(|index| bake(&town, &plan, Part { index, count: 3 }));
    assert_eq!(Baked::merge(parts.clone().map(Ok)).unwrap().to_bytes(), whole);
    assert!(Baked::merge(parts[1..].iter().cloned().map(Ok)).unwrap_err().to_string().contains("a part is missing"));

    let (mut resumed, mut computed) = (Bake::new(&town, &plan, &options, Part::WHOLE), 0);
    resumed.resume(parts[0].clone()).unwrap();
    let count = |_: &Baked| {
        computed += 1;
        Ok(())
    };
    resumed.run(&Job::default(), count).unwrap();
    assert_eq!((resumed.baked.to_bytes(), computed), (whole, plan.blocks.len() - parts[0].blocks.len()));
}

#[test]
fn a_file_is_tied_to_its_scene_its_cells_and_its_options() {
    let (house, moved) = (prepared(&[HOUSE]), prepared(&[HOUSE.map(|it| it + 0.002)]));
    let plan_of = |text: &str| Plan::of_cells(vec![text.parse().unwrap()]);
    let (plan, other_plan) = (plan_of("0,0,0,1,1,1"), plan_of("0,0,0,1,2,1"));
    let baked = bake(&house, &plan, Part::WHOLE);
    assert!(baked.check_scene(&house.scene).is_ok());
    for other in [&*moved.scene, &Scene::default()] {
        assert!(baked.check_scene(other).unwrap_err().to_string().contains("another scene"));
    }
    let (options, finer) = (on_cpu(), Options { resolution: 77, ..on_cpu() });
    let others = [
        (&moved, &plan, &options, "scene"),
        (&house, &other_plan, &options, "cells"),
        (&house, &plan, &finer, "options"),
    ];
    for (scene, plan, options, word) in others {
        let refusal = Bake::new(scene, plan, options, Part::WHOLE).resume(baked.clone()).unwrap_err();
        assert!(refusal.to_string().contains(word), "{refusal}");
    }
}

#[test]
fn a_file_is_stale_once_any_vertex_has_moved_whatever_the_meshs_unit() {
    let wall = |up: Up, scale: [f64; 3]| {
        let mut world = World::with_axes(up, 1.0).unwrap();
        let corners = [[5e5, 0.0, 0.0], [5e5, 5e3, 0.0], [4e5, 0.0, 0.0]];
        let mesh = world.add_mesh(&corners, &[(&[0, 1, 2], Surface::OPAQUE)]).unwrap();
        let placed = world.frame.world_from_caller().inverse() * DAffine3::from_scale(scale.into());
        world.add(0, mesh, DMat4::from(placed).to_cols_array()).unwrap();
        world
    };
    let before = Arc::new(Prepared::of_world(&wall(Up::Y, [1e-3; 3]), &Job::default()).unwrap());
    let (plan, options) = (Plan::of_cells(vec![Viewcell::ORIGIN]), on_cpu());
    let bytes = Bake::new(&before, &plan, &options, Part::WHOLE).baked.to_bytes();
    assert!(Baked::open_bytes(&bytes, &wall(Up::Y, [1e-3 + 1e-18; 3])).is_ok());
    for after in [wall(Up::Y, [1.000_04e-3; 3]), wall(Up::Y, [1e-3, 1e-3, -1e-3]), wall(Up::Z, [1e-3; 3])] {
        assert!(Baked::open_bytes(&bytes, &after).unwrap_err().to_string().contains("another scene"));
    }
}

#[test]
fn a_file_says_that_it_was_sampled() {
    let (house, plan) = (prepared(&[HOUSE]), Plan::of_cells(vec![Viewcell::ORIGIN]));
    for (method, version) in
        [Method::Sampled, Method::Exact].into_iter().flat_map(|it| [(it, Version::One), (it, Version::Two)])
    {
        let options = Options { method, ..on_cpu() };
        let mut baked = Bake::new(&house, &plan, &options, Part::WHOLE).baked;
        baked.head.version = version;
        assert_eq!(Baked::from_bytes(&baked.to_bytes()).unwrap().is_conservative(), method == Method::Exact);
    }
}

#[test]
fn eyes_behind_a_wall_just_inside_a_cell_see_their_own_room() {
    let rooms = |wall_x: f32| {
        let mut stage = Stage::default();
        stage.polygons(
            &[[[-9.0, -9.0], [9.0, -9.0], [9.0, 9.0], [-9.0, 9.0]].map(|[y, z]| [wall_x, y, z])],
            two_sided(),
        );
        let [left, right] = [-6.0, 5.0].map(|x| stage.block([x, 0.0, 0.0], [x + 1.0, 1.0, 1.0]));
        (Arc::new(Prepared::new(stage.build().into(), &Job::default()).unwrap()), left, right)
    };
    let plan_of = |space: &str| Plan::filling(space.parse().unwrap(), SIZE, Default::default()).unwrap();
    let seen = |baked: &Baked, x: f64| baked.objects(Viewcell::new([x, 1.0, 1.0], [x, 1.0, 1.0]).unwrap()).unwrap();
    let (scene, left, right) = rooms(0.0009);
    for space in ["-4,0,0,4,2,2", "0,0,0,4,2,2"] {
        let baked = bake(&scene, &plan_of(space), Part::WHOLE);
        assert!(seen(&baked, 0.0002).contains(&left), "{space}");
        assert_eq!(seen(&baked, 0.002), [0, right]);
    }
    let mut without_slivers = bake(&scene, &plan_of("-4,0,0,4,2,2"), Part::WHOLE);
    (without_slivers.head.version, _) = (Version::One, without_slivers.blocks.pop());
    assert!(without_slivers.cells().count() == 2 && seen(&without_slivers, 0.0002).contains(&left));

    assert!(seen(&bake(&rooms(-0.0009).0, &plan_of("-4,0,0,0,2,2"), Part::WHOLE), -0.0002).contains(&right));
    assert_eq!(bake(&rooms(0.0).0, &plan_of("-4,0,0,4,2,2"), Part::WHOLE).cells().count(), 2);
}
