//! A world that is reached by edits is as good as one built afresh.

use fastrand::Rng;
use viewcell::{Method, Pvs, Up, Visibility};

use crate::level::{Block, Level, between, on_cpu};

const RAYS_A_BLOCK: usize = 30;

fn edit(level: &mut Level, random: &mut Rng) {
    let (&id, &block) = level.blocks.iter().nth(random.usize(1..level.blocks.len())).unwrap();
    match random.u32(..4) {
        0 => level.add(random.u64(1..), Block::random(random)),
        1 => {
            level.world.remove(id).unwrap();
            level.blocks.remove(&id);
        }
        2 => {
            let moved = Block { is_opaque: block.is_opaque, is_on: block.is_on, ..Block::random(random) };
            level.world.set_transform(id, level.transform_of(&moved)).unwrap();
            level.blocks.insert(id, moved);
        }
        _ => {
            level.world.set_enabled(id, !block.is_on).unwrap();
            level.blocks.insert(id, Block { is_on: !block.is_on, ..block });
        }
    }
}

/// Asserts that the PVS has a triangle of each side that rays reach, and nothing that is off or gone.
fn assert_misses_nothing(level: &Level, pvs: &Pvs, random: &mut Rng, case: &str) {
    let kept: Vec<_> = pvs.by_object().collect();
    assert!(kept.iter().all(|object| level.blocks.get(&object.id).is_some_and(|it| it.is_on)), "{case}");
    for (&id, block) in level.blocks.iter().filter(|(_, block)| block.is_on) {
        let runs = kept.iter().find(|object| object.id == id).map_or(&[][..], |object| &object.triangles);
        for side in (0..RAYS_A_BLOCK).filter_map(|_| level.glimpse(Some(id), block, random)) {
            let has_side = runs.iter().any(|run| run.start < 2 * side + 2 && 2 * side < run.end);
            assert!(has_side, "{case}: side {side} of object {id} is missed");
        }
    }
}

/// Asserts that no box which rays reach is called hidden. Returns how many of a hundred are.
fn hidden_boxes(level: &Level, pvs: &Pvs, random: &mut Rng, case: &str) -> usize {
    let is_hidden = |_: &u32| {
        // Under the ground and beyond its edge too.
        let centre = between(random, [-120.0, -6.0, -120.0], [120.0, 10.0, 120.0]);
        let thing = Block::upright(centre, between(random, [0.3; 3], [3.0; 3]));
        let bounds = level.box_between([-0.5, 0.5].map(|half| (centre + half * thing.size).into()));
        let is_hidden = !pvs.may_see(bounds.min(), bounds.max());
        let is_missed = is_hidden && (0..RAYS_A_BLOCK).any(|_| level.glimpse(None, &thing, random).is_some());
        assert!(!is_missed, "{case}: the box {bounds} is missed");
        is_hidden
    };
    (0..100).filter(is_hidden).count()
}

#[test]
fn random_edits_lose_nothing_and_cull_like_a_fresh_world() {
    let cases = [(Method::Rayspace, Up::Y, 1.0), (Method::Rayspace, Up::Z, 0.01), (Method::Erosion, Up::Z, 0.3048)];
    for (seed, (method, up, unit)) in cases.into_iter().enumerate() {
        let (random, options) = (&mut Rng::with_seed(seed as u64), on_cpu(method));
        let mut level = Level::new(up, unit).with_houses(120, random);
        let mut visibility = Visibility::of_world(&level.world).unwrap();
        for round in 0..4 {
            for _ in 0..25 {
                edit(&mut level, random);
                visibility.set_world(&level.world).unwrap();
            }
            let (pvs, case) = (visibility.pvs(level.cell(), &options).unwrap(), format!("case {seed}, round {round}"));
            assert_misses_nothing(&level, &pvs, random, &case);
            assert!(hidden_boxes(&level, &pvs, random, &case) > 30, "{case}");

            let mut fresh = Level::new(up, unit);
            level.blocks.iter().filter(|(_, block)| block.is_on).for_each(|(&id, &block)| fresh.add(id, block));
            let afresh = Visibility::of_world(&fresh.world).unwrap().pvs(fresh.cell(), &options).unwrap();
            let (kept, kept_afresh) = (pvs.by_object().count(), afresh.by_object().count());
            assert!(kept <= kept_afresh + 5 && kept < fresh.blocks.len(), "{case}: {kept} against {kept_afresh}");
        }
    }
}
