//! GeoJSON, and the heights and projections that it shares with OpenStreetMap.

use serde_json::{Value, json};

use crate::loaded::{Loaded, assert_near, load, load_with};
use crate::write::samples::{collection, feature, geojson, square};

fn house(properties: Value) -> Loaded {
    let file = collection(&[feature("house", json!([square([0.0, 0.0], 10.0)]), properties)]);
    load_with(file, |options| options.units = Some(1.0))
}

fn heights(properties: Value) -> [f64; 2] {
    let bounds = house(properties).bounds("house");
    [bounds[1], bounds[4]]
}

#[test]
fn heights_are_read_as_people_type_them() {
    let metric =
        ["12.5", "12,5", "12.5 m", "12,5m", " 12.5\u{a0}M ", "12.5 metres", "~12.5", "1250 cm", "3;12.5", "9-12.5 m"];
    let imperial =
        [("40'", 40.0), ("40 ft.", 40.0), ("7'6\"", 7.5), ("7' 6", 7.5), ("7\u{2019}6''", 7.5), ("1,250 feet", 1250.0)];
    for (typed, metres) in metric.map(|it| (it, 12.5)).into_iter().chain(imperial.map(|(it, feet)| (it, feet * 0.3048)))
    {
        let loaded = house(json!({"height": typed}));
        assert!((loaded.size("house")[1] - metres).abs() < 1e-4, "{typed}: {:?}", loaded.size("house"));
        loaded.assert_warns(&[]);
    }
    for typed in ["tall", "-5", "0", "1e9", "NaN", "12 storeys", "1 2", "1.2.3"] {
        let loaded = house(json!({"height": typed, "building:levels": "2"}));
        assert_eq!(loaded.size("house")[1], 6.0, "{typed}");
        loaded.assert_warns(&[&["heights", "house", typed]]);
    }
}

#[test]
fn levels_and_defaults_stand_in_for_heights() {
    assert_eq!(heights(json!(null)), [0.0, 12.0]);
    assert_eq!(heights(json!({"height": null, "building:levels": 5, "building:min_level": "1"})), [3.0, 15.0]);
    assert_eq!(heights(json!({"HEIGHT": 20, "levels": 2, "min_height": "4 m"})), [4.0, 20.0]);
    assert_eq!(heights(json!({"tags": {"height": "7"}})), [0.0, 7.0]);
    assert_eq!(heights(json!({"building": "roof"})), [4.5, 5.0]);
    assert_eq!(heights(json!({"min_height": 30})), [30.0, 33.0]);
    assert_eq!(house(json!({"min_height": 4, "height": 10})).volume("house"), 600.0);
}

#[test]
fn degrees_become_true_metres_anywhere() {
    // The lengths of a thousandth of a degree on WGS 84.
    let places =
        [([0.0, 0.0], [111.319, 110.574]), ([-70.0, 60.0], [55.800, 111.412]), ([179.9995, -45.0], [78.847, 111.132])];
    for ([lon, lat], [east, north]) in places {
        let mut ring = square([lon, lat], 1e-3);
        for corner in ring.as_array_mut().unwrap() {
            corner[0] = ((corner[0].as_f64().unwrap() + 180.0) % 360.0 - 180.0).into();
        }
        assert_near(load(feature("a", json!([ring]), json!({})).to_string()).size("a"), [east, 12.0, north], 0.01);
    }
    let loaded = load(geojson());
    assert!(loaded.centre("b").x > loaded.centre("a").x + 50.0 && loaded.centre("b").z > loaded.centre("a").z + 5.0);
    assert_eq!(loaded.json["asset"]["extras"]["origin"], "latitude 48.1, longitude 11.501");
}

#[test]
fn metres_are_recognised_and_feet_and_web_mercator_converted() {
    let file = |corner, crs: &str| {
        let features = [feature("house", json!([square(corner, 10.0)]), json!({"height": 20}))];
        json!({"type": "FeatureCollection", "crs": {"properties": {"name": crs}}, "features": features}).to_string()
    };
    for (corner, crs) in [([680_000.25, 5_400_000.5], "EPSG:25832"), ([5.0, 5.0], ""), ([4e5, 5e6], "OGC:1.3:CRS84")] {
        assert_eq!(load(file(corner, crs)).size("house"), [10.0, 20.0, 10.0]);
    }
    let feet = load_with(file([1e6, 2e5], "EPSG:2263"), |options| options.units = Some(0.3048));
    assert_near(feet.size("house"), [3.048, 6.096, 3.048], 1e-3);
    assert_near(load(file([1e6, 8_399_737.9], "EPSG:3857")).size("house"), [5.0, 20.0, 5.0], 0.02);
}

#[test]
fn feet_are_known_by_the_system_or_by_the_heights_and_a_guess_is_told() {
    let town = |crs: Value, side: f64, properties: Value| {
        let house =
            |east: f64| feature(&format!("{east}"), json!([square([1e6 + east, 2e5], side)]), properties.clone());
        load(json!({"type": "FeatureCollection", "crs": crs, "features": ([0.0, 100.0, 200.0].map(house))}).to_string())
    };
    for crs in [json!({"properties": {"name": "urn:ogc:def:crs:EPSG::2263"}}), json!({"properties": {"code": 2263}})] {
        assert_near(town(crs, 50.0, json!({"height": 30})).size("0"), [15.24, 9.144, 15.24], 2e-3);
    }
    for properties in [json!({"height": 30, "levels": 3}), json!({"HEIGHTROOF": 30})] {
        let (feet, metres) = (town(Value::Null, 50.0, properties.clone()), town(Value::Null, 10.0, properties));
        assert_near(feet.size("0"), [15.24, 9.144, 15.24], 2e-3);
        feet.assert_warns(&[&["read as feet", "--crs"], &["heights seem to be in feet", "--units"]]);
        assert_near(metres.size("0"), [10.0, 9.144, 10.0], 2e-3);
        metres.assert_warns(&[&["read as metres", "--crs"], &["heights seem to be in feet"]]);
    }
    town(json!("EPSG:25832"), 10.0, json!({"tall": 30})).assert_warns(&[&["guessed", "--height-key"]]);
}

#[test]
fn options_name_the_height_or_stand_in_for_it() {
    let file = geojson().replace("building:levels", "Z_MAX");
    assert_eq!(load_with(&file, |options| options.height_key = Some("z_max".into())).size("a")[1], 4.0);
    assert_eq!(load_with(&file, |options| options.default_height = Some(7.0)).size("a")[1], 7.0);
    assert!(load(geojson().replacen('{', "{\"asset\": {\"version\": \"2.0\"},", 1)).export == load(geojson()).export);
}

#[test]
fn rings_may_run_either_way_stay_open_or_cross_themselves() {
    let rings = [
        (json!([[[0, 0], [0, 10], [10, 10], [10, 0], [0, 0]]]), 100.0),
        (json!([[[0, 0, 5], [10, 0, 5], [10, 0, 5], [10, 10, 5], [0, 10, 5]]]), 100.0),
        (json!([[[0, 0], [10, 10], [10, 0], [0, 10], [0, 0]]]), 50.0),
        (json!([square([0.0, 0.0], 10.0), square([2.0, 2.0], 5.0)]), 75.0),
    ];
    for (rings, area) in rings {
        let loaded = load(feature("house", rings, json!({"height": 2})).to_string());
        assert_eq!(loaded.volume("house"), 2.0 * area);
        // The same volume by the walls alone, which holds only if they all face outwards.
        let by_walls: f64 =
            loaded.of("house").map(|it| it.normal().x * it.corners.iter().map(|at| at.x).sum::<f64>()).sum();
        assert_near([by_walls / 3.0], [2.0 * area], 1e-6);
    }
}

#[test]
fn other_features_are_skipped_and_damaged_ones_counted() {
    let plot = |id: &str, lon: f64, properties| feature(id, json!([square([lon, 48.0], 1e-4)]), properties);
    let mut pair = plot("way/1", 11.0, json!({"building": "yes", "area": "bad"}));
    pair["geometry"] =
        json!({"type": "MultiPolygon", "coordinates": [[square([11.0, 48.0], 1e-4)], [square([11.001, 48.0], 1e-4)]]});
    let features = [
        pair,
        plot("plain", 11.002, json!({})),
        plot("park", 11.003, json!({"leisure": "park"})),
        plot("none", 11.004, json!({"building": "no"})),
        plot("stray", 100.0, json!({})),
        feature("hole", json!([[[11.0, "bad"], [11.1, 48.0], [11.0, 48.1]]]), json!({})),
        feature("line", json!([[[11.0, 48.0], [11.0001, 48.0]]]), json!({})),
        feature("flat", json!([11.0, 48.0]), json!({})),
        json!({"type": "Feature", "geometry": null, "properties": {}}),
    ];
    let lines = features.iter().map(|feature| format!("\u{1e}{feature}\n")).collect();
    for text in [collection(&features), lines] {
        let loaded = load(text.replace("\"bad\"", "NaN"));
        assert_eq!(loaded.names(), ["way/1", "plain", "ground"]);
        assert_eq!(loaded.of("way/1").count(), 20);
        loaded.assert_warns(&[
            &["1,000 km", "stray"],
            &["not finite", "hole"],
            &["area", "line"],
            &["read", "flat"],
            &["guessed", ": 2 "],
        ]);
        assert!(loaded.json["asset"]["copyright"].as_str().unwrap().contains("OpenStreetMap"));
    }
}

#[test]
fn the_outline_of_a_building_that_is_gone_or_planned_is_none() {
    for key in ["demolished:building", "proposed:building"] {
        assert!(house(json!({key: "yes", "height": 9})).triangles.is_empty(), "{key}");
        assert_eq!(heights(json!({key: "yes", "building": "yes", "height": 9})), [0.0, 9.0]);
    }
}

#[test]
fn a_geometry_of_an_unknown_type_is_counted() {
    load(crate::write::samples::geojson().replacen("Polygon", "POLYGON", 1))
        .assert_warns(&[&["cannot be read", "1 (first: a)"]]);
}

#[test]
fn a_credit_is_the_files_own() {
    assert!(load(geojson()).json["asset"]["copyright"].is_null());
    let credited = geojson().replacen('{', "{\"attribution\": \"NaN \\\"Survey\\\" Office\",", 1);
    assert_eq!(load(credited).json["asset"]["copyright"], "NaN \"Survey\" Office");
    load(collection(&[])).assert_warns(&[&["no triangles"]]);
}
