//! Questions about worlds whose answers are known by construction.

use fastrand::Rng;
use viewcell::{Baked, Error, Job, Method, Pvs, Surface, Up, Viewcell, Visibility, World, WorldError};

use crate::level::{Block, Level, between, on_cpu};

const WALL: u64 = u64::MAX;
const STATUE: u64 = 1 << 40;

fn statue_behind_a_wall(up: Up, metres_per_unit: f64) -> Level {
    let mut level = Level::new(up, metres_per_unit);
    level.add(WALL, Block::upright([0.0, 0.0, -12.0], [40.0, 40.0, 8.0]));
    level.add(STATUE, Block::upright([0.0, 1.5, -30.0], [1.0; 3]));
    level
}

fn ids(pvs: &Pvs) -> Vec<u64> {
    pvs.by_object().map(|object| object.id).collect()
}

#[test]
fn every_method_answers_in_the_callers_ids_axes_and_unit() {
    for method in [Method::Rayspace, Method::Erosion, Method::Exact, Method::Sampled] {
        for (up, unit) in [(Up::Y, 1.0), (Up::Z, 0.01), (Up::Z, 1000.0)] {
            let level = statue_behind_a_wall(up, unit);
            let pvs = Visibility::of_world(&level.world).unwrap().pvs(level.cell(), &on_cpu(method)).unwrap();
            assert_eq!((ids(&pvs), pvs.cell()), (vec![WALL], level.cell()), "{method:?}, {up:?}, {unit}");
            let may_see = |z: f64| {
                let thing = level.box_between([[0.0, 1.0, z], [1.0, 2.0, z + 1.0]]);
                pvs.may_see(thing.min(), thing.max())
            };
            assert_eq!([-5.0, -20.0, -5000.0, 5000.0].map(may_see), [true, false, false, true]);
        }
    }
}

#[test]
fn a_surface_hides_only_if_it_is_opaque_and_drawn_from_the_eyes_side() {
    let corners = [[-9.0, -9.0, 0.0], [9.0, -9.0, 0.0], [9.0, 9.0, 0.0], [-9.0, 9.0, 0.0]];
    let (facing, averted) = ([0, 1, 2, 0, 2, 3], [2, 1, 0, 3, 2, 0]);
    let panes = [
        (facing, Surface::OPAQUE, vec![WALL]),
        (facing, Surface::new(false, false), vec![WALL, STATUE]),
        (averted, Surface::OPAQUE, vec![STATUE]),
        (averted, Surface::new(true, true), vec![WALL]),
    ];
    for (indices, surface, expected) in panes {
        let mut world = World::new();
        let pane = world.add_mesh(&corners, &[(&indices, surface)]).unwrap();
        let statue = world.add_mesh(&corners, &[(&facing, Surface::OPAQUE)]).unwrap();
        world.add(WALL, pane, World::translation([0.0, 0.0, -5.0])).unwrap();
        world.add(STATUE, statue, World::translation([0.0, 0.0, -30.0])).unwrap();
        let (cell, options) = (Viewcell::new([-1.0; 3], [1.0; 3]).unwrap(), on_cpu(Method::Rayspace));
        assert_eq!(ids(&Visibility::of_world(&world).unwrap().pvs(cell, &options).unwrap()), expected, "{surface:?}");
    }
}

#[test]
fn triangles_are_counted_within_their_object_and_an_old_answer_stays_as_it_was() {
    let (mut level, options) = (statue_behind_a_wall(Up::Y, 1.0), on_cpu(Method::Rayspace));
    let mut visibility = Visibility::of_world(&level.world).unwrap();
    let shut = visibility.pvs(level.cell(), &options).unwrap();
    level.world.remove(WALL).unwrap();
    visibility.set_world(&level.world).unwrap();

    // The answer for the shut world culls the statue, so it must not serve as a parent.
    let open = visibility.pvs_inside(&shut, level.cell(), &options, &Job::default()).unwrap();
    let changes = open.changes_from(&shut);
    assert_eq!((changes.entered, changes.left, ids(&shut)), (vec![STATUE], vec![WALL], vec![WALL]));
    let triangles: Vec<u32> = open.by_object().flat_map(|object| object.triangles).flatten().collect();
    assert!(
        triangles.ends_with(&[10, 11]) && !triangles.contains(&8),
        "the front is seen, not the back: {triangles:?}"
    );
}

#[test]
fn many_threads_share_one_index_and_one_answer() {
    let level = Level::new(Up::Y, 1.0).with_houses(60, &mut Rng::with_seed(1));
    let (mut visibility, options) = (Visibility::of_world(&level.world).unwrap(), on_cpu(Method::Rayspace));
    let boxes_seen = |pvs: &Pvs| {
        (-90..90).map(|x| pvs.may_see([x.into(), 1.0, 70.0], [f64::from(x) + 0.5, 2.0, 71.0])).collect::<Vec<_>>()
    };
    let [alone, shared] = [(); 2].map(|()| visibility.pvs(level.cell(), &options).unwrap());
    let expected = boxes_seen(&alone);
    assert!(expected.contains(&true) && expected.contains(&false));
    std::thread::scope(|scope| {
        for mut own in vec![visibility; 4] {
            let (level, options, alone, shared, expected) = (&level, &options, &alone, &shared, &expected);
            scope.spawn(move || {
                assert_eq!(&boxes_seen(shared), expected);
                assert_eq!(own.pvs(level.cell(), options).unwrap().runs(), alone.runs());
            });
        }
    });
}

#[test]
fn a_baked_file_is_read_without_its_scene() {
    let baked = Baked::from_bytes(include_bytes!("../data/wall-v1.pvs")).unwrap();
    let objects_from = |eye| baked.objects(Viewcell::new(eye, eye).unwrap());
    assert_eq!([[0.5, 0.0, 9.0], [0.5, 0.0, -3.0]].map(|eye| objects_from(eye).unwrap()), [vec![1, 2], vec![0]]);
    assert!(objects_from([0.5, 9.0, 9.0]).unwrap_err().to_string().contains("outside the baked space"));
    assert!(baked.check_scene(&World::new()).unwrap_err().to_string().contains("another scene"));
}

#[test]
fn an_id_that_a_pvs_does_not_know_may_be_visible() {
    let level = statue_behind_a_wall(Up::Y, 1.0);
    let pvs = Visibility::of_world(&level.world).unwrap().pvs(level.cell(), &on_cpu(Method::Rayspace)).unwrap();
    assert_eq!([WALL, STATUE, 3].map(|id| pvs.contains_object(id)), [true, false, true]);
}

#[test]
fn a_sampled_parent_is_refused() {
    let (level, job) = (statue_behind_a_wall(Up::Y, 1.0), &Job::default());
    let mut visibility = Visibility::of_world(&level.world).unwrap();
    let sampled = visibility.pvs(level.cell(), &on_cpu(Method::Sampled)).unwrap();
    let refusal = visibility.pvs_inside(&sampled, level.cell(), &on_cpu(Method::Rayspace), job).unwrap_err();
    assert!(refusal.to_string().contains("sampled"), "{refusal}");
    assert_eq!(ids(&visibility.pvs_inside(&sampled, level.cell(), &on_cpu(Method::Sampled), job).unwrap()), [WALL]);
}

#[test]
fn a_parent_does_not_cull_what_has_appeared_since() {
    let (mut level, options) = (statue_behind_a_wall(Up::Y, 1.0), on_cpu(Method::Rayspace));
    let mut visibility = Visibility::of_world(&level.world).unwrap();
    let before = visibility.pvs(level.cell(), &options).unwrap();
    level.add(1, Block::upright([0.0, 1.5, -5.0], [1.0; 3]));
    level.add(2, Block::upright([0.0, 1.5, -25.0], [1.0; 3]));
    visibility.set_world(&level.world).unwrap();
    assert_eq!(ids(&visibility.pvs_inside(&before, level.cell(), &options, &Job::default()).unwrap()), [WALL, 1]);
}

#[test]
fn an_index_list_has_one_draw_for_each_part_that_shows() -> viewcell::Result<()> {
    // Squares that face the eye, as 4 vertices each: a wall, one behind it, and two before it.
    let square = |half: f32, z: f32| [[-half, -half, z], [half, -half, z], [half, half, z], [-half, half, z]];
    let corners = [square(50.0, -9.0), square(1.0, -20.0), square(1.0, -5.0), square(1.0, -6.0)].concat();
    let [wall, hidden, near, far] = [0, 4, 8, 12].map(|first| [0, 1, 2, 0, 2, 3].map(|corner| first + corner));
    let (panes, glass) = ([near, hidden, far].concat(), Surface::new(false, false));
    let mut world = World::new();
    let mesh =
        world.add_mesh(&corners, &[(&wall, Surface::OPAQUE), (&hidden, glass), (&[], glass), (&panes, glass)])?;
    world.add(STATUE, mesh, World::translation([0.0, 0.0, -100.0]))?;
    world.add(WALL, mesh, World::translation([0.0; 3]))?;

    let cell = Viewcell::new([-0.5; 3], [0.5; 3])?;
    let list = Visibility::of_world(&world)?.pvs(cell, &on_cpu(Method::Rayspace))?.index_list();
    let draws: Vec<_> =
        list.draws.iter().map(|it| (it.id, it.part, list.indices[it.indices.clone()].to_vec())).collect();
    assert_eq!(draws, [(WALL, 0, wall.to_vec()), (WALL, 3, [near, far].concat())]);
    assert!(matches!(world.remove(9).map_err(Error::from), Err(Error::World(WorldError::UnknownId(9)))));
    Ok(())
}

#[test]
fn threads_ask_one_visibility_about_boxes_alone_and_none_in_view_is_hidden() {
    for (up, unit) in [(Up::Y, 1.0), (Up::Z, 0.01)] {
        let level = Level::new(up, unit).with_houses(40, &mut Rng::with_seed(2));
        let visibility = Visibility::of_world(&level.world).unwrap();
        let ask = |seed: u64| {
            let (sight, random) = (visibility.sight(level.cell()).unwrap(), &mut Rng::with_seed(seed));
            let centres: Vec<_> = (0..200).map(|_| between(random, [-90.0, -4.0, -90.0], [90.0, 6.0, 90.0])).collect();
            let boxes = centres.iter().map(|&it| level.box_between([(it - 1.0).into(), (it + 1.0).into()]));
            let answers = sight.may_see_each(boxes.map(|it| [it.min(), it.max()]));
            let hidden: Vec<_> = centres.into_iter().zip(answers).filter(|&(_, may_see)| !may_see).collect();
            assert!(hidden.len() > 100, "{} are hidden", hidden.len());
            for (centre, _) in hidden {
                let thing = Block::upright(centre, [2.0; 3]);
                assert!((0..100).all(|_| level.glimpse(None, &thing, random).is_none()), "{centre} is missed");
            }
            assert!(sight.may_see([f64::NAN; 3], [0.0; 3]) && sight.cell() == level.cell());
        };
        std::thread::scope(|scope| {
            scope.spawn(|| ask(1));
            ask(2);
        });
    }
}
