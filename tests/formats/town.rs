//! What OpenStreetMap's tags make of a town: roofs, parts, passages and the ground.

use glam::DVec3;
use serde_json::json;

use crate::loaded::{Loaded, assert_near, load};
use crate::write::osm::Map;

type Tags<'a> = &'a [(&'static str, &'static str)];

/// 20 m from west to east, and 10 m deep.
fn add_house(map: &mut Map, tags: Tags) -> i64 {
    map.way(&[[0, 0], [20, 0], [20, 10], [0, 10], [0, 0]], &[tags, &[("building", "yes")]].concat())
}

fn house(tags: Tags) -> Loaded {
    let mut map = Map::default();
    add_house(&mut map, tags);
    load(map.xml())
}

/// The box round the highest corners of the house, in shares of its width and depth from the north-west.
fn ridge(loaded: &Loaded) -> [f64; 4] {
    let [west, _, north, east, top, south] = loaded.bounds("way");
    let highest = loaded.of("way").flat_map(|it| it.corners).filter(|corner| corner.y > top - 1e-3);
    let [min, max] = [DVec3::min, DVec3::max].map(|pick| highest.clone().reduce(pick).unwrap());
    let [[x0, z0], [x1, z1]] = [min, max].map(|it| [(it.x - west) / (east - west), (it.z - north) / (south - north)]);
    [x0, z0, x1, z1]
}

#[test]
fn roofs_have_their_shape_within_the_height() {
    // The share of the box over the eaves that each fills. Round shapes are polygons within a circle.
    for (shape, share, top) in [
        ("flat", 1.0, [0.0, 0.0, 1.0, 1.0]),
        ("gabled", 0.5, [0.0, 0.5, 1.0, 0.5]),
        ("hipped", 5.0 / 12.0, [0.25, 0.5, 0.75, 0.5]),
        ("half-hipped", 0.49, [0.125, 0.5, 0.875, 0.5]),
        ("pyramidal", 1.0 / 3.0, [0.5; 4]),
        ("skillion", 0.5, [0.0, 0.0, 1.0, 0.0]),
        ("gambrel", 0.7, [0.0, 0.5, 1.0, 0.5]),
        ("mansard", 0.63, [0.25, 0.5, 0.75, 0.5]),
        ("round", 0.77, [0.0, 0.5, 1.0, 0.5]),
        ("dome", 0.64, [0.5; 4]),
        ("onion", 0.58, [0.5; 4]),
    ] {
        let loaded = house(&[("height", "10"), ("roof:shape", shape), ("roof:height", "4")]);
        let [width, height, depth] = house(&[("height", "10")]).size("way");
        assert_near(
            [loaded.size("way")[1], (loaded.volume("way") / (width * depth) - 6.0) / 4.0],
            [height, share],
            0.02,
        );
        assert_near(ridge(&loaded), top, 0.01);
        let sideways: DVec3 = loaded.of("way").map(|triangle| triangle.normal().with_y(0.0)).sum();
        assert!(sideways.length() < 1e-2, "{shape} is open: {sideways}");
    }
}

#[test]
fn roofs_follow_their_direction_levels_and_angle() {
    let roofed = |shape, more| house(&[("building:levels", "2"), ("roof:shape", shape), more]);
    assert_near(ridge(&roofed("gabled", ("roof:orientation", "across"))), [0.5, 0.0, 0.5, 1.0], 0.01);
    assert_near(ridge(&roofed("skillion", ("roof:direction", "E"))), [0.0, 0.0, 0.0, 1.0], 0.01);
    assert_near(ridge(&roofed("skillion", ("roof:direction", "355"))), [0.0, 1.0, 1.0, 1.0], 0.01);
    for (tag, top) in [(("roof:levels", "2"), 12.0), (("roof:height", "1.5"), 7.5), (("roof:angle", "45"), 11.0)] {
        assert_near([roofed("gabled", tag).size("way")[1]], [top], 0.05);
    }
    let spire = house(&[("height", "20"), ("roof:shape", "pyramidal"), ("roof:height", "20")]);
    assert!(spire.of("way").all(|triangle| triangle.normal().y > 1.0), "it has no walls");
}

#[test]
fn colours_may_be_named() {
    let loaded = house(&[("building:colour", "Red"), ("roof:colour", "#00f")]);
    for triangle in loaded.of("way") {
        let expected = if triangle.normal().y > 0.0 { [0.0, 0.0, 1.0, 1.0] } else { [1.0, 0.0, 0.0, 1.0] };
        assert_eq!(
            loaded.json["materials"][triangle.material]["pbrMetallicRoughness"]["baseColorFactor"],
            json!(expected)
        );
    }
    assert_eq!(loaded.attributes(0), [("building:colour", "Red"), ("roof:colour", "#00f"), ("building", "yes")]);
}

#[test]
fn a_part_takes_its_buildings_height_and_a_relation_claims_one_that_sticks_out() {
    let mut map = Map::default();
    let outline = add_house(&mut map, &[("height", "60")]);
    map.square([0, 0], 10, &[("building:part", "yes")]);
    let porch = map.square([20, 0], 10, &[("building:part", "yes"), ("height", "3")]);
    assert_eq!(load(map.xml()).names(), ["way/1", "way/3", "ground"]);
    map.relations.push((vec![(outline, "outline"), (porch, "part")], vec![("type", "building")]));
    let loaded = load(map.xml());
    assert_eq!(loaded.names(), ["way/1", "ground"]);
    assert_near([loaded.volume("way")], [200.0 * 60.0 + 100.0 * 3.0], 100.0);
    loaded.assert_warns(&[]);
}

#[test]
fn what_is_underground_or_gone_does_not_stand_in_the_street() {
    let gone: [Tags; 12] = [
        &[("location", "underground"), ("height", "5")],
        &[("level", "-2")],
        &[("level", "-3;-1")],
        &[("layer", "-1")],
        &[("parking", "underground")],
        &[("amenity", "parking"), ("parking", "underground"), ("building:levels", "3")],
        &[("building:levels", "0"), ("building:levels:underground", "2")],
        &[("min_height", "-9"), ("height", "-2")],
        &[("max_level", "-1")],
        &[("underground", "yes")],
        &[("building", "cellar")],
        &[("building", "demolished")],
    ];
    let standing: [Tags; 4] = [
        &[("layer", "-1"), ("height", "5")],
        &[("level", "-1;0")],
        &[("parking", "underground"), ("building:levels", "5")],
        &[("building:levels", "2"), ("building:levels:underground", "2")],
    ];
    gone.iter().for_each(|tags| assert!(house(tags).triangles.is_empty(), "{tags:?}"));
    standing.iter().for_each(|tags| assert_eq!(house(tags).names(), ["way/1", "ground"], "{tags:?}"));
}

#[test]
fn one_sees_through_a_passage_under_a_canopy_and_through_a_greenhouse() {
    let sees_hut = |kind: &'static str, street: Tags| {
        let mut map = Map::default();
        map.square([-1, 20], 2, &[("building", "hut"), ("height", "2")]);
        map.way(&[[-50, 0], [50, 0], [50, 10], [-50, 10], [-50, 0]], &[("building", kind), ("height", "15")]);
        map.way(&[[0, 0], [0, 10]], street);
        let loaded = load(map.xml());
        loaded.seen_from(loaded.centre("way/1") + DVec3::Z * 30.0).contains(&"way/1")
    };
    let open: [Tags; 3] = [
        &[("highway", "service"), ("tunnel", "building_passage")],
        &[("highway", "footway"), ("footway", "sidewalk"), ("covered", "arcade")],
        &[("highway", "residential"), ("covered", "yes")],
    ];
    let shut: [Tags; 3] = [
        &[("highway", "service")],
        &[("highway", "service"), ("tunnel", "yes")],
        &[("highway", "footway"), ("tunnel", "building_passage"), ("level", "2")],
    ];
    open.iter().for_each(|street| assert!(sees_hut("yes", street), "{street:?}"));
    shut.iter().for_each(|street| assert!(!sees_hut("yes", street), "{street:?}"));
    assert!(sees_hut("roof", &[]) && sees_hut("greenhouse", &[]));
}

#[test]
fn streets_water_and_green_tile_the_ground_without_overlap() {
    let mut map = Map::default();
    [[0, 0], [80, 80]].into_iter().for_each(|corner| _ = map.square(corner, 10, &[("building", "yes")]));
    map.square([20, 20], 50, &[("leisure", "park")]);
    map.square([30, 30], 20, &[("natural", "water")]);
    map.way(&[[-500, 40], [500, 40]], &[("highway", "primary"), ("width", "4")]);
    map.way(&[[60, -500], [60, 500]], &[("highway", "primary"), ("tunnel", "yes")]);
    let loaded = load(map.xml());
    let mut areas = std::collections::BTreeMap::<usize, f64>::new();
    loaded.of("ground").for_each(|triangle| *areas.entry(triangle.material).or_default() += triangle.normal().y);
    let [width, height, depth] = loaded.size("ground");
    assert_near([height, loaded.area("ground")], [0.0, width * depth], 0.05);
    let areas: [f64; 4] = Vec::from_iter(areas.into_values()).try_into().unwrap();
    assert_near(areas, [400.0, 320.0, 1980.0, 7300.0], 40.0);
}
