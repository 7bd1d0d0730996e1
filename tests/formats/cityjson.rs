//! CityJSON and CityJSONSeq.

use glam::DVec3;
use serde_json::{Value, json};

use crate::loaded::{Folder, assert_near, assert_refused, load, load_with};
use crate::write::png;
use crate::write::samples::{City, IDENTITY, city};

fn surface(rings: &[[usize; 4]]) -> Value {
    json!({"type": "MultiSurface", "lod": "2", "boundaries": [rings]})
}

#[test]
fn a_building_and_its_part_are_one_object_in_metres_with_north_at_minus_z() {
    let loaded = load(city().text());
    assert_eq!(loaded.names(), ["Café", "tree"]);
    assert_eq!((loaded.size("Café"), loaded.volume("Café")), ([14.0, 6.0, 20.0], 1248.0));
    assert_eq!(loaded.bounds("Café"), [-10.0, 0.0, -20.0, 4.0, 6.0, 0.0]);
    let origin = loaded.json["asset"]["extras"]["origin"].as_str().unwrap();
    assert!(origin.starts_with("easting 680010, northing 5400000") && origin.ends_with("25832"), "{origin}");
    let is_roof = |triangle: &&crate::loaded::Triangle| triangle.corners.iter().all(|corner| corner.y == 6.0);
    let (roof, rest): (Vec<_>, Vec<_>) = loaded.of("Café").partition(is_roof);
    assert!(roof.len() == 2 && rest.iter().all(|triangle| triangle.material != roof[0].material));
}

#[test]
fn versions_sequences_and_groups_give_the_same_scene() {
    let clean = load(city().text());
    assert!(load(city().sequence()).export == clean.export);
    let mut old = city();
    old.0["version"] = "1.0".into();
    old.0["CityObjects"]["Café"]["geometry"][0]["lod"] = 2.into();
    old.0.as_object_mut().unwrap().remove("transform");
    for vertex in old.0["vertices"].as_array_mut().unwrap() {
        *vertex = json!([(0, 680e3), (1, 5400e3), (2, 0.0)].map(|(i, by)| vertex[i].as_f64().unwrap() / 1e3 + by));
    }
    old.add("district", "CityObjectGroup", &[])["children"] = json!(["Café", "tree"]);
    assert!(load(old.text()).export == clean.export);
    assert_eq!(load(city().sequence().repeat(2)).names().len(), 4);
}

#[test]
fn one_can_look_through_a_window_ring_and_a_courtyard_ring() {
    // A sheet 40 m wide with a hole in its middle, upright or level, and two things 10 m beyond it.
    for place in [|[a, b, c]: [i64; 3]| [a, c, b], |[a, b, c]: [i64; 3]| [a, b, -c]] {
        let mut city = City::new();
        let rings = [20, 2].map(|r| city.ring([[-r, -r, 0], [r, -r, 0], [r, r, 0], [-r, r, 0]].map(place)));
        city.add("sheet", "Building", &[surface(&rings)]);
        for (name, x) in [("through", 0), ("unseen", 20)] {
            let ring = city.ring([[x, 0, 10], [x + 1, 0, 10], [x + 1, 1, 10], [x, 1, 10]].map(place));
            city.add(name, "Building", &[surface(&[ring])]);
        }
        let loaded = load(city.text());
        assert_eq!(loaded.area("sheet"), 1600.0 - 16.0);
        let eye = loaded.centre("sheet") * 2.0 - loaded.centre("through");
        assert_eq!(loaded.seen_from(eye), ["sheet", "through"]);
    }
}

#[test]
fn a_wall_that_faces_inwards_still_shows_and_hides() {
    let mut city = City::new();
    let inside_out = city.solid("1", [20, 0, 0], [0, 20, 20]);
    let shed = city.solid("1", [9, 30, 9], [11, 32, 11]);
    city.add("house", "Building", &[inside_out]);
    city.add("shed", "Building", &[shed]);
    let loaded = load(city.text());
    let eye = loaded.centre("house") + DVec3::Z * 30.0;
    assert!(loaded.volume("house") < 0.0 && loaded.material("house")["doubleSided"] == true);
    assert_eq!(loaded.seen_from(eye), ["house"]);
}

#[test]
fn only_a_closed_shell_that_faces_outwards_is_one_sided() {
    let mut city = City::new();
    let [closed, mut open, mut turned, room, outwards] = [(); 5].map(|()| city.solid("2", [0; 3], [5; 3]));
    open["boundaries"][0].as_array_mut().unwrap().pop();
    turned["boundaries"][0][3][0].as_array_mut().unwrap().reverse();
    let inwards = city.solid("2", [9, 0, 0], [8, 1, 1]);
    city.add("pair", "Building", &[outwards, inwards]);
    city.add("room", "BuildingRoom", &[room]);
    [("closed", closed), ("open", open), ("turned", turned)]
        .into_iter()
        .for_each(|(id, it)| _ = city.add(id, "Building", &[it]));
    let loaded = load(city.text());
    let two_sided =
        |id| loaded.of(id).filter(|it| loaded.json["materials"][it.material]["doubleSided"] == true).count();
    assert_eq!(["closed", "open", "turned", "room", "pair"].map(two_sided), [0, 10, 12, 12, 12]);
}

/// Three instances of one template, and nothing else.
pub fn only_instances() -> City {
    let mut city = City::new();
    city.instance("a", [0, 0, 0], IDENTITY);
    city.instance("b", [4, 0, 0], [2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 3, 1, 0, 0, 0, 1]);
    city.instance("c", [8, 0, 0], [0, -1, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]);
    city
}

#[test]
fn instances_share_their_template() {
    let loaded = load(only_instances().text());
    assert_eq!(loaded.bounds("a"), [-4.0, 0.0, 0.0, -3.0, 1.0, 0.0]);
    assert_eq!(loaded.bounds("b"), [0.0, 1.0, 0.0, 2.0, 4.0, 0.0]);
    assert_eq!(loaded.bounds("c"), [4.0, 0.0, -1.0, 4.0, 1.0, 0.0]);
    assert_eq!(loaded.json["meshes"].as_array().unwrap().len(), 1);
}

#[test]
fn only_one_level_of_detail_shows_and_hides() {
    for is_in_part in [false, true] {
        let mut city = City::new();
        let (coarse, fine) = (city.solid("1.2", [0, 0, 0], [20, 20, 30]), city.solid("2.2", [1, 1, 0], [19, 19, 5]));
        if is_in_part {
            city.add("house", "Building", &[coarse])["children"] = json!(["part"]);
            city.add("part", "BuildingPart", &[fine]);
        } else {
            city.add("house", "Building", &[fine, coarse]);
        }
        let sign = city.solid("2", [9, 30, 14], [11, 32, 16]);
        city.add("sign", "Building", &[sign]);
        for (lod, height, others) in [(None, 5.0, 0), (Some(2.0), 5.0, 0), (Some(1.0), 30.0, 1), (Some(0.0), 30.0, 2)] {
            let loaded = load_with(city.text(), |options| options.lod = lod);
            assert_eq!((loaded.of("house").count(), loaded.size("house")[1]), (12, height), "{lod:?}");
            assert_eq!(loaded.seen_from(loaded.centre("sign") + DVec3::Z * 50.0).contains(&"sign"), height < 10.0);
            let warning = ["level of detail", &format!(": {others} ")];
            loaded.assert_warns(&[&warning[..]][..usize::from(others > 0)]);
        }
    }
}

#[test]
fn surfaces_that_are_given_twice_count_once() {
    let mut city = City::new();
    let twice = [(); 2].map(|()| city.solid("2", [0; 3], [5; 3]));
    let mut many = city.solid("2", [10; 3], [15; 3]);
    (many["type"], many["boundaries"]) = ("MultiSolid".into(), json!([many["boundaries"]]));
    city.add("house", "Building", &[&twice[..], &[many]].concat());
    assert_eq!(load(city.text()).triangles.len(), 24);
}

#[test]
fn a_facade_alone_replaces_no_house_and_a_footprint_is_raised() {
    let mut city = City::new();
    let body = city.solid(2, [0, 0, 0], [1000, 1000, 1000]);
    let side =
        |side: usize, lod| json!({"type": "MultiSurface", "lod": lod, "boundaries": [body["boundaries"][0][side]]});
    city.add("house", "Building", &[body.clone(), side(4, "3")]);
    let size = load(city.text()).size("house");
    assert_eq!([size[1], size[2]], [size[0]; 2]);
    city.add("house", "Building", &[side(0, "0")])["attributes"] = json!({"measuredHeight": 15});
    assert_eq!(load(city.text()).size("house"), [size[0], 15.0, size[2]]);
}

#[test]
fn degrees_are_projected() {
    let mut city = city();
    city.0["metadata"]["referenceSystem"] = "urn:ogc:def:crs:EPSG::6697".into();
    city.0["transform"] = json!({"scale": [1e-8, 1e-8, 0.001], "translate": [35.0, 139.0, 0]});
    assert_near(load(city.text()).size("Café"), [20.0 * 0.91288, 6.0, 14.0 * 1.10941], 0.01);
}

#[test]
fn damage_is_counted_and_faults_are_located() {
    let mut damaged = city();
    damaged.0["vertices"][0][0] = "bad".into();
    damaged.0["CityObjects"]["wing"]["geometry"][0]["boundaries"][0][0][0][0] = 999.into();
    damaged.add("flat", "Building", &[json!({"type": "Solid", "lod": "1", "boundaries": [1, 2, 3]})]);
    let loaded = load(damaged.text().replace("\"bad\"", "NaN"));
    assert_eq!(loaded.of("Café").count(), 24 - 6 - 2);
    loaded.assert_warns(&[&["not finite", "Café"], &["missing vertex", "Café"], &["cannot be read", "flat"]]);

    let sequence = city().sequence();
    assert_refused(&sequence[..sequence.len() - 9], &["cut short", "line 2"]);
    assert_refused(sequence.lines().nth(1).unwrap(), &["first line", "missing"]);
    assert_refused(sequence.replace("\"2.0\"", "\"3.0\""), &["version \"3.0\""]);
}

#[test]
fn materials_textures_and_attributes_arrive() {
    let mut city = City::new();
    let [mut glass, mut painted] =
        [0, 5].map(|x| surface(&[city.ring([[x, 0, 0], [x + 4, 0, 0], [x + 4, 0, 3], [x, 0, 3]])]));
    glass["material"] = json!({"day": {"values": [0]}});
    painted["texture"] = json!({"day": {"values": [[[0, 0, 1, 1, 0]]]}});
    city.0["appearance"] = json!({
        "materials": [{"name": "glass", "diffuseColor": [0, 0, 1], "transparency": 1}],
        "textures": [{"type": "PNG", "image": "wall.png"}], "vertices-texture": [[0, 0], [1, 0.25]],
    });
    city.add("glass", "Building", &[glass])["attributes"] = json!({"year": 1900, "owner": {"kind": "city"}});
    city.add("painted", "Building", &[painted]);
    let folder = Folder::new();
    folder.write("wall.png", png());
    let loaded = folder.load("a.json", city.text());
    assert_eq!(loaded.material("glass")["alphaMode"], "BLEND");
    assert_eq!(loaded.material("glass")["pbrMetallicRoughness"]["baseColorFactor"], json!([0.0, 0.0, 1.0, 0.0]));
    assert_eq!(loaded.of("painted").next().unwrap().uvs, Some([[0.0, 1.0], [1.0, 0.75], [1.0, 0.75]]));
    assert_eq!(loaded.attributes(0), [("type", "Building"), ("owner.kind", "city"), ("year", "1900")]);
}

#[test]
fn lids_the_extents_of_groups_and_cellars_are_left_out() {
    let mut city = City::new();
    let [mut barn, extent, cellar] = [2, 50, 9].map(|side| city.solid("2", [0; 3], [side; 3]));
    barn["semantics"] =
        json!({"surfaces": [{"type": "ClosureSurface"}], "values": [[null, null, 0, null, null, null]]});
    city.add("barn", "Building", &[barn])["children"] = json!(["cellar"]);
    city.add("farm", "CityObjectGroup", &[extent])["children"] = json!(["barn"]);
    city.add("cellar", "BuildingPart", &[cellar])["attributes"] = json!({"relativeToTerrain": "entirelyBelowTerrain"});
    let loaded = load(city.text());
    assert_eq!((loaded.names(), loaded.area("")), (vec!["barn"], 20.0));
    loaded.assert_warns(&[&["under the ground", "a part of barn"]]);
}

#[test]
fn degrees_and_feet_are_recognised() {
    let mut city = City::new();
    let house = city.solid("1", [0; 3], [100, 50, 10]);
    city.add("house", "Building", &[house]);
    city.0["metadata"]["referenceSystem"] = "https://www.opengis.net/def/crs/EPSG/0/2263".into();
    assert_near(load(city.text()).size(""), [30.48, 3.048, 15.24], 1e-3);
    city.0["metadata"] = json!({});
    city.0["transform"] = json!({"scale": [1e-9, 1e-9, 1e-3], "translate": [30, 0, 0]});
    let loaded = load(city.text());
    assert_near(loaded.size(""), [11.132, 10.0, 5.529], 1e-2);
    loaded.assert_warns(&[&["degrees", "--crs"]]);
}
