use glam::DVec3;

use super::*;

/// `viewcell bake wall.gltf wall-v1.pvs --within -2,-1,-4,2,1,10 --cell-size 2,2`, on the scene of the commands' tests.
const VERSION_1: &[u8] = include_bytes!("../../tests/data/wall-v1.pvs");

/// The same command, since version 2.
const VERSION_2: &[u8] = include_bytes!("../../tests/data/wall-v2.pvs");

fn cell(text: &str) -> Viewcell {
    text.parse().unwrap()
}

#[test]
fn a_file_of_each_version_is_read_whole() {
    [VERSION_1, VERSION_2].into_iter().for_each(assert_is_the_walls);
}

fn assert_is_the_walls(bytes: &[u8]) {
    let baked = Baked::from_bytes(bytes).unwrap();
    assert!(baked.is_conservative() && file::write(&baked.head, &baked.blocks) == bytes);
    assert_eq!(baked.cells().count(), 14);
    let runs = |text| baked.triangles(cell(text)).unwrap().iter().map(|run| (run.start, run.end)).collect::<Vec<_>>();
    assert_eq!((runs("-1,-1,8,1,1,10"), runs("0,0,-3,0,0,-3")), (vec![(2, 6)], vec![(0, 2)]));
    assert_eq!(baked.objects(cell("-1,-1,8,1,1,10")).unwrap(), [1, 2]);
    assert_eq!(baked.objects(cell("-2,-1,-4,2,1,10")).unwrap(), [0, 1, 2]);
    for outside in ["1,0,9,2.001,0,9", "0,5,0,0,5,0"] {
        assert!(baked.objects(cell(outside)).unwrap_err().to_string().contains("outside the baked space"));
    }
}

#[test]
fn every_cut_and_every_changed_byte_is_refused() {
    for length in 1..VERSION_1.len() {
        assert!(Baked::from_bytes(&VERSION_1[..length]).unwrap_err().to_string().contains("cut short"), "{length}");
        let mut changed = VERSION_1.to_vec();
        changed[length] ^= 4;
        assert!(Baked::from_bytes(&changed).is_err(), "{length}");
    }
}

#[test]
fn nonsense_under_a_right_checksum_causes_no_panic() {
    let (mut random, mut refused) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..5000 {
        let mut bytes = VERSION_1[..VERSION_1.len() - 4].to_vec();
        (0..2).for_each(|_| bytes[random.usize(20..VERSION_1.len() - 4)] = random.u8(..));
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        let answer = Baked::from_bytes(&bytes).and_then(|baked| baked.triangles(cell("-2,-1,-4,2,1,10")));
        refused += u32::from(answer.is_err());
    }
    assert!((500..5000).contains(&refused), "{refused}");
}

#[test]
fn packed_sets_come_back_as_they_were() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut sets = vec![TriangleSet::default(), TriangleSet::from_runs([0..1, u32::MAX - 1..u32::MAX])];
    for _ in 0..40 {
        let start = random.u32(..u32::MAX - 50) >> random.u32(..32);
        let added = TriangleSet::from_runs(Some(start..start + random.u32(1..50)));
        sets.push(sets[random.usize(..sets.len())].union(&added));
    }
    let packed = Sets::pack(&sets, u32::MAX);
    (0..sets.len()).for_each(|index| assert_eq!(packed.runs_of(&[index]).unwrap(), sets[index].runs()));
}

#[test]
fn a_gap_is_found_exactly_where_a_cube_is_missing() {
    let mut random = fastrand::Rng::with_seed(3);
    let corners = (0..64).map(|index| DVec3::new((index % 4).into(), (index / 4 % 4).into(), (index / 16).into()));
    let cubes: Vec<_> = corners.map(|min| Aabb { min, max: min + 1.0 }).collect();
    for _ in 0..500 {
        let (missing, mut corner) = (cubes[random.usize(..64)], || DVec3::from([(); 3].map(|()| 4.0 * random.f64())));
        let mut query = Aabb::of_points([corner(), corner()]);
        query.max.y = if random.bool() { query.min.y } else { query.max.y };
        let met = cubes.iter().copied().filter(|cube| *cube != missing && cover::meets(cube, &query)).collect();
        let gap = cover::gap(query, met);
        assert_eq!(gap.is_some(), missing.overlaps(&query), "{query:?} without {missing:?}");
        assert!(gap.is_none_or(|gap| missing.contains(gap.centre())));
    }
}
