//! One large thing that many small ones refer to. It is read once, or each reading is charged.

use serde_json::{Value, json};
use viewcell::Scene;

use crate::loaded::{Folder, assert_refused, load};
use crate::write::gltf::{Gltf, U8, data_uri, house};
use crate::write::samples::{City, collection, feature, square};
use crate::write::tiles::{b3dm, batched, tileset};
use crate::write::{gzip, png};

/// Packed, so that its length grants it nothing.
#[track_caller]
fn assert_too_much(file: impl AsRef<[u8]>) {
    assert_refused(gzip(file.as_ref()), &["unpacks", "limit"]);
}

fn numbered(count: usize, value: &Value) -> Value {
    (0..count).map(|number| (number.to_string(), value.clone())).collect()
}

#[test]
fn gltf_images_poses_and_sparse_values() {
    let mut file = Gltf::new();
    let view = file.view(&[png(), vec![0; 1 << 20]].concat());
    (0..1000).for_each(|_| file.textured("sign", json!({"bufferView": view})));
    assert_too_much(file.glb());

    let mut file = house();
    file.json["meshes"][0]["weights"] = vec![0; 10_000].into();
    file.json["nodes"] = vec![json!({"mesh": 0, "weights": [0]}); 2000].into();
    assert_too_much(file.glb());

    let mut file = house();
    let view = file.view(&vec![0; 1_200_000]);
    file.json["accessors"][0]["sparse"] =
        json!({"count": 100_000, "indices": {"bufferView": view, "componentType": U8}, "values": {"bufferView": view}});
    file.json["meshes"][0]["primitives"] = vec![file.json["meshes"][0]["primitives"][0].clone(); 1000].into();
    assert_too_much(file.glb());
}

#[test]
fn a_long_enumeration_is_read_once() {
    const ROWS: usize = 200_000;
    let mut file = batched("_BATCHID");
    let view = file.view(bytemuck::cast_slice(&vec![49_999u16; ROWS]));
    let values = Vec::from_iter((0..50_000).map(|value| json!({"name": format!("use {value}"), "value": value})));
    let class = json!({"properties": {"use": {"type": "ENUM", "enumType": "uses"}}});
    file.json["extensions"]["EXT_structural_metadata"] = json!({
        "schema": {"classes": {"house": class}, "enums": {"uses": {"values": values}}},
        "propertyTables": [{"class": "house", "count": ROWS, "properties": {"use": {"values": view}}}],
    });
    let loaded = load(tileset(json!({"content": {"uri": data_uri(&file.glb())}})));
    assert_eq!(loaded.attributes(0), [("use", "use 49999")]);
    assert_eq!(load(b3dm(json!({}), (Value::Null, &[]), &file)).triangles.len(), 3);
}

#[test]
fn files_that_are_looked_for_and_data_uris() {
    assert_too_much(format!("v 0 0 0\nmtllib {}", "a.mtl ".repeat(200_000)));

    let folder = Folder::new();
    let (buffer, contents) = (json!({"uri": data_uri(&vec![0; 1 << 20])}), vec![json!({"bitstream": 0}); 1000]);
    let subtree = json!({"buffers": [buffer], "bufferViews": [{}], "contentAvailability": contents});
    folder.write("all", gzip(subtree.to_string().as_bytes()));
    let tiling = json!({"subdivisionScheme": "OCTREE", "subtreeLevels": 2, "subtrees": {"uri": "all"}});
    let error = Scene::load(folder.write("tileset.json", tileset(json!({"implicitTiling": tiling})))).unwrap_err();
    assert!(error.to_string().contains("unpacks"), "{error}");
}

#[test]
fn the_tags_of_a_way_or_of_a_building_relation() {
    let corners =
        [[0, 0], [1, 0], [0, 1], [0, 0]].map(|[x, y]| format!("<nd lon='0.000{x}' lat='0.000{y}'/>")).concat();
    let tags: String = (0..50_000).map(|key| format!("<tag k='{key}' v='a'/>")).collect();
    let relation = |id, kind, tags: &str| {
        format!(
            "<relation id='{id}'><member type='way' ref='1' role='outline'/><tag k='type' v='{kind}'/>{tags}</relation>"
        )
    };
    let loaded = load(format!("<osm><way id='1'>{corners}</way>{}</osm>", relation(1, "building", &tags)));
    assert_eq!(loaded.attributes(0).len(), 50_001);
    let relations: String = (0..200).map(|id| relation(id, "multipolygon", "")).collect();
    assert_too_much(format!("<osm><way id='1'>{corners}{tags}<tag k='building' v='yes'/></way>{relations}</osm>"));
}

#[test]
fn the_attributes_names_and_themes_of_a_city_object() {
    let mut city = City::new();
    let floor =
        json!({"type": "MultiSurface", "lod": 0, "boundaries": [[city.ring([[0, 0, 0], [9, 0, 0], [0, 9, 0]])]]});
    let (mut themed, floors) = (floor.clone(), [floor]);
    themed["material"] = numbered(101, &json!({}));
    city.add("road", "Road", &floors);
    city.add("square", "Road", &[themed]);
    let loaded = load(city.text());
    assert_eq!(loaded.names(), ["road"]);
    assert!(loaded.scene.warnings().iter().any(|it| it.contains("cannot be read") && it.contains("square")));

    city.add("house", "Building", &[])["attributes"] = numbered(2000, &json!("a".repeat(500)));
    (0..500).for_each(|it| city.add(&format!("{it}"), "BuildingPart", &floors)["parents"] = json!(["house"]));
    assert_too_much(city.text());
    city.add(&"a".repeat(5000), "Road", &[]);
    assert_refused(city.text(), &["name", "limit of 4096"]);

    let property = "p".repeat(256);
    assert_too_much(format!("<CityModel><member><Building><{property}>{}", "<a>1</a>".repeat(1_000_000)));
}

#[test]
fn the_legs_of_a_passage() {
    let legs = [[1, 1], [99, 9]].repeat(100_000);
    let line = json!({"type": "LineString", "coordinates": legs});
    let passage = json!({"type": "Feature", "properties": {"highway": "path", "tunnel": "passage"}, "geometry": line});
    assert_too_much(collection(&[feature("house", json!([square([0.0; 2], 900.0)]), json!({})), passage]));
}
