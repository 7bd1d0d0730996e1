//! The order and the direction of the axes of a reference system.

use viewcell::FirstAxis;

use crate::loaded::{Folder, Loaded, assert_near, load, load_with};
use crate::write::citygml::{Point, model, object, polygon, solid, surfaces};
use crate::write::samples::City;

/// The first and the second coordinate, each as shares of a step east and a step north.
type Axes = [[f64; 2]; 2];
const EAST_NORTH: Axes = [[1.0, 0.0], [0.0, 1.0]];
const NORTH_EAST: Axes = [[0.0, 1.0], [1.0, 0.0]];
const WEST_SOUTH: Axes = [[-1.0, 0.0], [0.0, -1.0]];
const SOUTH_WEST: Axes = [[0.0, -1.0], [-1.0, 0.0]];

/// A pyramid that reaches 10 m east, 20 m north and 6 m up from its corner, or only its floor.
fn pyramid(system: &str, corner: [f64; 2], axes: Axes, is_closed: bool) -> String {
    let at = |[east, north, up]: Point| {
        let [first, second] = axes.map(|shares| shares[0] * east + shares[1] * north);
        [corner[0] + first, corner[1] + second, up]
    };
    let corners = [[0.0; 3], [10.0, 0.0, 0.0], [0.0, 20.0, 0.0], [0.0, 0.0, 6.0]].map(at);
    let faces = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]].map(|it| polygon("face", &[&it.map(|it| corners[it])]));
    model(
        system,
        &[object("Building", "house", &[if is_closed { solid(1, &faces) } else { surfaces(1, &faces[..1]) }])],
    )
}

#[track_caller]
fn assert_upright(loaded: &Loaded) {
    assert_near(loaded.size("house"), [10.0, 6.0, 20.0], 0.02);
    let ([west, .., south], peak) =
        (loaded.bounds("house"), loaded.of("house").flat_map(|it| it.corners).find(|it| it.y > 5.0));
    assert_near(peak.unwrap().into(), [west, 6.0, south], 0.02);
    assert_eq!(loaded.material("house")["doubleSided"], false);
}

#[test]
fn a_house_is_neither_mirrored_nor_turned_in_any_system() {
    let in_degrees = |axes: Axes| axes.map(|[east, north]| [east / 74_625.0, north / 111_195.0]);
    for (system, corner, axes, longitude) in [
        ("http://www.opengis.net/def/crs/EPSG/0/6697", [48.0, 139.0], in_degrees(NORTH_EAST), 139.0),
        ("urn:ogc:def:crs:EPSG::4326", [48.0, 11.0], in_degrees(NORTH_EAST), 11.0),
        ("EPSG:4326", [11.0, 48.0], in_degrees(EAST_NORTH), 11.0),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", [11.0, 48.0], in_degrees(EAST_NORTH), 11.0),
        ("urn:ogc:def:crs:EPSG::6677", [-35_000.0, -8_000.0], NORTH_EAST, 139.7),
        ("urn:ogc:def:crs:EPSG::31468", [5_330_000.0, 4_470_000.0], NORTH_EAST, 11.6),
        ("EPSG:31468", [4_470_000.0, 5_330_000.0], EAST_NORTH, 11.6),
        ("EPSG:2180", [637_000.0, 487_000.0], EAST_NORTH, 21.0),
        ("EPSG:2180", [487_000.0, 637_000.0], NORTH_EAST, 21.0),
        ("EPSG:25832", [5_330_000.0, 690_000.0], NORTH_EAST, 11.6),
        ("EPSG:3035", [4_050_000.0, 4_780_000.0], NORTH_EAST, 18.1),
        ("EPSG:2053", [97_000.0, 2_899_000.0], WEST_SOUTH, 28.0),
        ("EPSG:5513", [1_043_000.0, 743_000.0], SOUTH_WEST, 14.4),
        ("EPSG:8352", [1_281_000.0, 573_000.0], SOUTH_WEST, 17.1),
        ("EPSG:2065", [743_000.0, 1_043_000.0], WEST_SOUTH, 14.4),
        ("EPSG:5514", [-743_000.0, -1_043_000.0], EAST_NORTH, 14.4),
    ] {
        let loaded = load(pyramid(system, corner, axes, true));
        assert_upright(&loaded);
        loaded.assert_warns(&[]);
        let (frame, centre) = (loaded.scene.georeference().unwrap(), loaded.centre("house"));
        let place = frame.geographic_of(centre.into()).unwrap();
        assert!((place[0] - longitude).abs() < 0.1, "{system}: {place:?}");
        assert_near(frame.point_at(place).unwrap(), centre.into(), 0.05);
    }
}

#[test]
fn a_shell_shows_the_order_of_a_code_that_is_not_known() {
    for axes in [EAST_NORTH, NORTH_EAST] {
        let loaded = load(pyramid("EPSG:19999", [-35_000.0, -8_000.0], axes, true));
        assert_upright(&loaded);
        loaded.assert_warns(&[&["not known"]]);
    }
}

#[test]
fn without_a_shell_the_other_files_or_the_user_decide() {
    let floor = pyramid("EPSG:2180", [637_100.0, 487_000.0], EAST_NORTH, false).replace("house", "yard");
    load(&floor).assert_warns(&[&["--first-axis east"]]);
    let told = load_with(&floor, |options| options.first_axis = Some(FirstAxis::East));
    told.assert_warns(&[]);
    let folder = Folder::new();
    folder.write("a.gml", pyramid("EPSG:2180", [637_000.0, 487_000.0], EAST_NORTH, true));
    folder.write("b.gml", floor);
    let both = Loaded::at(folder.path(""));
    both.assert_warns(&[]);
    assert_eq!([told.size("yard"), both.size("yard")], [[10.0, 0.0, 20.0]; 2]);
}

#[test]
fn cityjson_with_north_first_is_told_by_its_shells() {
    let mut city = City::new();
    let body = city.solid(1, [0, 0, 0], [1000, 2000, 600]);
    city.add("house", "Building", &[body]);
    city.0["transform"]["translate"] = serde_json::json!([0, 0, 0]);
    city.0["metadata"]["referenceSystem"] = "https://www.opengis.net/def/crs/EPSG/0/6677".into();
    let east_first = load(city.text()).size("house");
    city.0["vertices"].as_array_mut().unwrap().iter_mut().for_each(|it| it.as_array_mut().unwrap().swap(0, 1));
    assert_eq!((load(city.text()).size("house"), 2.0 * east_first[0]), (east_first, east_first[2]));
}
