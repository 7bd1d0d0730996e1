//! `viewcell viewshed`: shares that are known by construction, in every format.

use serde_json::{Value, json};

use crate::folder::Folder;

/// Seen from the origin, the screen hides the left half of a poster of 200 m², and all of the shed.
const FROM_ORIGIN: &str = "viewshed yard.obj --from 0,1.6,0,0,1.6,0";

fn yard() -> Folder {
    let panel = |name: &str, [x0, x1]: [i32; 2], top: i32, z: i32| {
        format!("o {name}\nv {x0} 0 {z}\nv {x0} {top} {z}\nv {x1} {top} {z}\nv {x1} 0 {z}\nf -4 -3 -2 -1\n")
    };
    let folder = Folder::new();
    let panels =
        [panel("poster", [-10, 10], 10, 20), panel("shed", [-6, -5], 1, 14), panel("=screen", [-30, 0], 30, 10)];
    folder.write("yard.obj", panels.concat());
    folder
}

fn read(folder: &Folder, name: &str) -> String {
    std::fs::read_to_string(folder.path(name)).unwrap()
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() <= tolerance, "{found} is not {expected}");
}

#[test]
fn a_place_lists_what_it_sees_in_every_format() {
    let folder = yard();
    let answer = &folder.json(&format!("{FROM_ORIGIN} --out seen.json --out seen.csv --out seen.png"))[0];
    let [screen, poster] = &answer["objects"].as_array().unwrap()[..] else { panic!("{answer}") };
    assert_eq!((&screen["name"], &screen["object"], &poster["name"]), (&json!("=screen"), &json!(2), &json!("poster")));
    assert_near(&screen["share"], 1.0, 1e-6);
    assert_near(&poster["share"], 0.5, 0.01);
    assert_near(&poster["seen_m2"], 100.0, 2.0);

    assert_eq!(&serde_json::from_str::<Value>(&read(&folder, "seen.json")).unwrap(), answer);
    let table = read(&folder, "seen.csv");
    assert!(table.lines().take(2).eq([r#""object","name","seen_m2","share""#, r#"2,"'=screen",900.0,1.0"#]), "{table}");
    assert_eq!(image::open(folder.path("seen.png")).unwrap().width(), 1000);
    assert!(folder.text(FROM_ORIGIN).starts_with("2 of 3 objects are seen"));
}

#[test]
fn a_proposal_takes_from_both_answers() {
    let folder = yard();
    let answer = &folder.json(&format!("{FROM_ORIGIN} --proposal =screen"))[0];
    let shed = answer["objects"].as_array().unwrap().iter().find(|it| it["name"] == "shed").unwrap();
    assert_eq!([&shed["share"], &shed["share_without"], &shed["change"]], [0.0, 1.0, -1.0]);

    let answer = &folder.json("viewshed yard.obj --of poster --within -15,-5,15,5 --grid 10 --proposal 2")[0];
    let places = answer["places"].as_array().unwrap();
    assert_eq!(places.len(), 3);
    for (place, (x, share)) in places.iter().zip([(-10.0, 0.0), (0.0, 0.5), (10.0, 1.0)]) {
        assert_eq!(place["eye"], json!([x, 1.6, 0.0]));
        assert_near(&place["share"], share, 0.015);
        assert_near(&place["share_without"], 1.0, 0.015);
    }
}

#[test]
fn a_map_lies_where_its_scene_does_with_north_up() {
    const WEST: f64 = 11.575_01;
    const SOUTH: f64 = 48.137_01;
    // Each is about 15 m deep and 22 m high. A wide house stands north of the tower.
    let house = |name: &str, [west, east]: [f64; 2], south: f64| {
        let ring = [[west, south], [east, south], [east, south + 1.0], [west, south + 1.0], [west, south]];
        let ring = ring.map(|[x, y]| [WEST + 2e-4 * x, SOUTH + 1.35e-4 * y]);
        json!({"type": "Feature", "id": name, "properties": {"building": "yes", "height": 22},
            "geometry": {"type": "Polygon", "coordinates": [ring]}})
    };
    let folder = Folder::new();
    let features = [house("tower", [-0.5, 0.5], -1.5), house("house", [-5.0, 5.0], 0.5)];
    folder.write("town.geojson", json!({"type": "FeatureCollection", "features": features}).to_string());
    let bounds: [f64; 6] = serde_json::from_value(folder.json("info town.geojson")[0]["bounds"].clone()).unwrap();
    let (x, z) = (bounds[0].midpoint(bounds[3]), bounds[2].midpoint(bounds[5]));
    let within = format!("{},{},{},{}", x - 5.0, z - 50.0, x + 5.0, z + 50.0);
    folder
        .text(&format!("viewshed town.geojson --of tower --within {within} --grid 10 --out map.geojson --out map.png"));

    let map: Value = serde_json::from_str(&read(&folder, "map.geojson")).unwrap();
    let squares = map["features"].as_array().unwrap();
    assert_eq!(squares.len(), 8, "two of the ten are indoors");
    for square in squares {
        let corner = &square["geometry"]["coordinates"][0][0];
        let opposite = &square["geometry"]["coordinates"][0][2];
        assert_near(&opposite[0], corner[0].as_f64().unwrap() + 10.0 / 74_430.0, 1e-7);
        assert_near(&opposite[1], corner[1].as_f64().unwrap() + 10.0 / 111_190.0, 1e-7);
        assert_near(&corner[0], WEST, 2e-4);
        assert_near(&corner[1], SOUTH, 6e-4);
        let is_behind_house = corner[1].as_f64().unwrap() > SOUTH + 1.35e-4;
        assert_eq!(square["properties"]["share"] == 0.0, is_behind_house, "{square}");
    }
    let picture = image::open(folder.path("map.png")).unwrap().into_rgb8();
    let is_grey = |y: u32| picture.get_pixel(500, y).0.windows(2).all(|pair| pair[0] == pair[1]);
    assert!(is_grey(110) && !is_grey(1010));
    let has_ink =
        |columns: std::ops::Range<u32>| columns.into_iter().any(|x| (0..64).any(|y| picture.get_pixel(x, y)[0] < 99));
    assert!(has_ink(0..300) && !has_ink(600..940) && has_ink(950..1000), "the title, and the north arrow");
}

#[test]
fn bad_questions_are_refused_and_write_nothing() {
    let folder = yard();
    let refusals: [(&str, &[&str]); 7] = [
        ("--of post --within 0,0,9,9", &["post", "did you mean \"poster\""]),
        ("--of 3 --within 0,0,9,9", &["none of the 3 objects"]),
        ("--of poster --within 0,0,9", &["four numbers"]),
        ("--of poster --within 0,0,9,9 --grid 0", &["step"]),
        ("--of poster --within 0,0,9,9 --proposal poster", &["part of the proposal"]),
        ("--from 0,1,0,0,1,0 --out seen.xls", &["seen.xls", ".csv"]),
        ("--from 0,1,0,0,1,0 --out seen.geojson", &["seen.geojson", "real coordinates"]),
    ];
    for (arguments, words) in refusals {
        folder.assert_refuses(&format!("viewshed yard.obj --out seen.csv {arguments}"), 1, words);
        assert!(!folder.path("seen.csv").exists(), "{arguments}");
    }
    assert_eq!(folder.command("viewshed yard.obj --of poster").output().unwrap().status.code(), Some(2));
}

/// GeoJSON of a house of 10 m at each easting, in metres, which names no reference system.
fn houses(eastings: &[f64]) -> String {
    let house = |&east: &f64| {
        let ring = [[0.0, 0.0], [10.0, 0.0], [10.0, 10.0], [0.0, 10.0], [0.0, 0.0]]
            .map(|[x, y]| [691e3 + east + x, 5334e3 + y]);
        json!({"type": "Feature", "id": format!("at{east}"), "properties": {"building": "yes", "height": 10},
            "geometry": {"type": "Polygon", "coordinates": [ring]}})
    };
    json!({"type": "FeatureCollection", "features": Vec::from_iter(eastings.iter().map(house))}).to_string()
}

#[test]
fn geojson_is_refused_until_the_reference_system_is_known() {
    let folder = Folder::new();
    folder.write("town.geojson", houses(&[0.0, 40.0]));
    let question = "viewshed town.geojson --of at0 --within -50,-50,50,50 --grid 50 --out map.geojson";
    let refused = folder.command(question).output().unwrap();
    let error = String::from_utf8(refused.stderr).unwrap();
    let last_line = error.lines().last().unwrap();
    assert!(last_line.starts_with("error: map.geojson") && last_line.contains("--crs"), "{error}");
    assert!(refused.status.code() == Some(1) && !folder.path("map.geojson").exists());
    folder.text(&format!("{question} --crs EPSG:25832"));
    let map: Value = serde_json::from_str(&read(&folder, "map.geojson")).unwrap();
    assert_near(&map["features"][0]["geometry"]["coordinates"][0][0][1], 48.13, 0.01);
}

#[test]
fn the_ground_belongs_to_no_file_so_a_proposal_only_takes_away() {
    let folder = Folder::new();
    folder.write("town.geojson", houses(&[0.0, 60.0]));
    folder.write("hotel.geojson", houses(&[30.0]));
    for hotel in ["hotel.geojson", "--place hotel.geojson@0,0,-2"] {
        let scene = format!("town.geojson {hotel} --crs EPSG:25832");
        let info = &folder.json(&format!("info {scene}"))[0];
        let counts = [0, 1]
            .map(|file| &info["files"][file]["objects"])
            .map(|it| it["end"].as_u64().unwrap() - it["start"].as_u64().unwrap());
        assert_eq!((counts, &info["objects"]), ([2, 1], &json!(4)), "{hotel}");
        let question = format!("viewshed {scene} --of at0 --within -80,-40,80,40 --grid 8 --proposal hotel.geojson");
        let answer = &folder.json(&question)[0];
        let changes =
            Vec::from_iter(answer["places"].as_array().unwrap().iter().map(|it| it["change"].as_f64().unwrap()));
        assert!(changes.iter().all(|&change| change <= 0.0) && changes.iter().any(|&change| change < 0.0), "{hotel}");
    }
}

#[test]
fn places_are_given_in_real_coordinates_and_answers_carry_them_with_footprints_and_attributes() {
    let folder = Folder::new();
    folder.write("town.geojson", houses(&[0.0, 40.0]));
    let ask = |question: &str| folder.json(&format!("viewshed town.geojson --crs EPSG:25832 {question}")).remove(0);
    let place = &ask("--of at0 --within 691025,5334005 --in grid")["places"][0];
    assert_eq!([&place["easting"], &place["northing"]], [691_025.0, 5_334_005.0]);
    let degrees = [&place["longitude"], &place["latitude"]];
    folder.write(
        "bench.geojson",
        json!({"type": "Feature", "geometry": {"type": "Point", "coordinates": degrees}}).to_string(),
    );
    let in_degrees = format!("{},{} --in degrees", degrees[0], degrees[1]);
    for from in [&in_degrees, "bench.geojson", "691025,5334005,1.6,691025,5334005,1.6 --in grid"] {
        let answer = ask(&format!("--from {from} --out seen.geojson --out seen.csv"));
        (0..3).for_each(|axis| assert_near(&answer["from"][axis], place["eye"][axis].as_f64().unwrap(), 0.01));
        let house = answer["objects"].as_array().unwrap().iter().find(|it| it["name"] == "at0").unwrap();
        assert!(house["attributes"]["building"] == "yes" && house["easting"] == 691_005.0, "{house}");
    }
    let map: Value = serde_json::from_str(&read(&folder, "seen.geojson")).unwrap();
    let house = map["features"].as_array().unwrap().iter().find(|it| it["properties"]["name"] == "at0").unwrap();
    let ring: Vec<[f64; 2]> = serde_json::from_value(house["geometry"]["coordinates"][0][0].clone()).unwrap();
    let in_metres = |[x, y]: [f64; 2]| glam::DVec2::new((x - ring[0][0]) * 74_430.0, (y - ring[0][1]) * 111_190.0);
    let area: f64 = ring.windows(2).map(|edge| in_metres(edge[0]).perp_dot(in_metres(edge[1])) / 2.0).sum();
    assert!(ring.len() == 5 && (area - 100.0).abs() < 1.0 && house["properties"]["height"] == "10", "{house}");
    assert!(read(&folder, "seen.csv").lines().next().unwrap().ends_with(r#""latitude","building","height""#));

    let swapped = format!("viewshed town.geojson --crs EPSG:25832 --from {},{} --in degrees", degrees[1], degrees[0]);
    folder.assert_refuses(&swapped, 1, &["east comes before north"]);
    folder.assert_refuses("viewshed wall.gltf --from bench.geojson", 1, &["bench.geojson", "--crs"]);
}
