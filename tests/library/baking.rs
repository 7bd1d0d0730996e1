//! Bakes of the caller's own world.

use viewcell::{BakeSettings, BakeSpace, Baked, Job, Method, Result, Up};

use crate::level::{Block, Level, on_cpu};

const GROUND: u64 = 900;
const WALL: u64 = u64::MAX;
const NORTH_STATUE: u64 = 1 << 40;
const SOUTH_STATUE: u64 = 3;

/// A yard that a wall parts in two, with its blocks added in this order.
fn yard(up: Up, metres_per_unit: f64, ids: [u64; 4]) -> Level {
    let mut level = Level::new(up, metres_per_unit);
    for id in ids {
        let block = match id {
            GROUND => Block::upright([0.0, -0.1, 0.0], [16.0, 0.2, 24.0]),
            WALL => Block::upright([0.0, 5.0, 0.5], [16.0, 10.0, 0.2]),
            NORTH_STATUE => Block::upright([0.0, 0.5, -10.0], [0.5, 1.0, 0.5]),
            _ => Block::upright([0.0, 0.5, 10.0], [0.5, 1.0, 0.5]),
        };
        level.add(id, block);
    }
    level
}

fn settings() -> BakeSettings {
    BakeSettings::default().with_options(on_cpu(Method::Rayspace))
}

#[test]
fn a_bake_answers_in_the_callers_ids_axes_and_unit_however_its_world_was_filled() -> Result<()> {
    for (up, unit) in [(Up::Y, 1.0), (Up::Z, 0.01)] {
        let mut level = yard(up, unit, [WALL, SOUTH_STATUE, GROUND, NORTH_STATUE]);
        level.add(7, Block::upright([0.0; 3], [1.0; 3]));
        level.world.remove(7)?;
        let again = yard(up, unit, [NORTH_STATUE, GROUND, WALL, SOUTH_STATUE]);
        let [north, south] = [-6.0, 6.0].map(|z| level.box_between([[1.0, 1.6, z]; 2]));
        let within = level.box_between([[-4.0, 0.5, -8.0], [4.0, 2.5, 8.0]]);
        for space in [BakeSpace::Walkable, BakeSpace::Within(within), BakeSpace::Cells(vec![north, south])] {
            let bytes =
                Baked::of_world(&level.world, &settings().with_space(space.clone()), &Job::default())?.to_bytes();
            let (unchecked, opened) = (Baked::from_bytes(&bytes)?, Baked::open_bytes(&bytes, &again.world)?);
            assert_eq!(unchecked.ids(north)?, [GROUND, NORTH_STATUE, WALL], "{space:?}");
            assert_eq!(opened.ids(south)?, [SOUTH_STATUE, GROUND, WALL], "{space:?}");
            assert!(!matches!(space, BakeSpace::Within(_)) || opened.cells().count() == 8);

            let wall = opened.by_object(south)?.into_iter().find(|object| object.id == WALL).unwrap();
            let triangles: Vec<u32> = wall.triangles.into_iter().flatten().collect();
            assert!(triangles.ends_with(&[10, 11]) && !triangles.contains(&8), "{triangles:?}");
            assert!(unchecked.by_object(south).is_err());
        }
    }
    Ok(())
}

#[test]
fn a_bake_is_refused_for_other_ids_and_for_bad_settings() -> Result<()> {
    let (level, job) = (yard(Up::Y, 1.0, [WALL, SOUTH_STATUE, GROUND, NORTH_STATUE]), &Job::default());
    let baked = Baked::of_world(&level.world, &settings().with_space(BakeSpace::Cells(vec![level.cell()])), job)?;
    let renamed = yard(Up::Y, 1.0, [WALL, SOUTH_STATUE + 1, GROUND, NORTH_STATUE]);
    assert!(Baked::open_bytes(&baked.to_bytes(), &renamed.world).unwrap_err().to_string().contains("other ids"));
    for bad in [
        settings().with_cell_width(0.0),
        settings().with_cell_height(f64::NAN),
        settings().with_space(BakeSpace::Cells(vec![])),
    ] {
        assert!(Baked::of_world(&level.world, &bad, job).unwrap_err().to_string().contains("cell"));
    }
    Ok(())
}
