//! A small file that asks for too much is refused before that much is taken.

use image::ImageFormat;
use serde_json::json;

use crate::loaded::{assert_refused, load};
use crate::write::gltf::{F32, Gltf, data_uri, draco_house, house, meshopt_house};
use crate::write::samples::{city, collection, feature};
use crate::write::{encoded, gzip, picture};

/// An accessor without data stands for zeros.
fn zeros(file: &mut Gltf, count: u32) -> usize {
    file.push("accessors", json!({"componentType": F32, "count": count, "type": "VEC3"}))
}

#[test]
fn declared_counts() {
    for (count, words) in [(u32::MAX, ["triangles", "limit of 4294967295"]), (300_000_000, ["unpacks", "512 MiB"])] {
        let mut file = house();
        let positions = zeros(&mut file, count);
        (0..4).for_each(|_| _ = file.object("many", json!({"attributes": {"POSITION": positions}})));
        assert_refused(file.glb(), &words);
    }
    for (count, word) in [(60_000_000, "objects"), (40_000_000, "unpacks")] {
        let mut file = house();
        let offsets = zeros(&mut file, count);
        file.json["nodes"][0]["extensions"]["EXT_mesh_gpu_instancing"]["attributes"]["TRANSLATION"] = offsets.into();
        assert_refused(file.glb(), &[word, "limit"]);
    }
}

#[test]
fn compressed_data() {
    let mut meshopt = meshopt_house();
    meshopt.json["bufferViews"][0]["extensions"]["EXT_meshopt_compression"]["count"] = (1u64 << 40).into();
    assert_refused(meshopt.glb(), &["buffer view 0", "unpacks"]);
    let mut draco = draco_house();
    draco.json["accessors"][1]["count"] = 900_000_000.into();
    assert_refused(draco.glb(), &["unpacks"]);
    assert_refused(gzip(&vec![b' '; 1 << 20]).repeat(1000), &["unpacks", "limit"]);
}

#[test]
fn images() {
    for (size, word) in [([40_000u32, 1], "pixels"), ([30_000, 30_000], "unpacks")] {
        let (mut bitmap, mut file) = (encoded(&picture(), ImageFormat::Bmp), Gltf::new());
        bitmap[18..26].copy_from_slice(size.map(u32::to_le_bytes).as_flattened());
        file.textured("sign", json!({"uri": data_uri(&bitmap)}));
        assert_refused(file.glb(), &["image 0", word, "limit"]);
    }
}

#[test]
fn cycles() {
    let mut file = house();
    file.json["nodes"][0]["children"] = json!([file.push("nodes", json!({"children": [0]}))]);
    assert_refused(file.glb(), &["node 0", "cycle"]);
    file.json["scenes"] = json!([{"nodes": [0]}]);
    assert_refused(file.glb(), &["node 0", "cycle"]);
    let mut city = city();
    city.0["CityObjects"]["Café"]["parents"] = json!(["wing"]);
    assert_refused(city.text(), &["Café", "cycle"]);
}

#[test]
fn nesting() {
    let nested = "{\"type\": \"GeometryCollection\", \"geometries\": [".repeat(50_000) + &"]}".repeat(50_000);
    assert_refused(nested, &["recursion limit"]);
    assert_refused("<osm>".repeat(50_000), &["line 1", "limit of 100"]);
    let mut city = city();
    (0..200).for_each(|i| city.add(&format!("{i}"), "BuildingPart", &[])["parents"] = json!([format!("{}", i + 1)]));
    assert_refused(city.text(), &["parents", "limit of 100"]);

    let mut chain = house();
    (0..50_000).for_each(|child| _ = chain.push("nodes", json!({"children": [child]})));
    assert_eq!(load(chain.glb()).triangles.len(), 12);
}

#[test]
fn corners_of_a_polygon() {
    assert_refused(format!("v 0 0 0\nf{}", " 1".repeat(100_001)), &["line 2", "corners", "limit"]);
}

#[test]
fn a_footprint_whose_corners_are_shuffled_is_left_out() {
    let mut ring: Vec<_> = (0..20_000).map(|step| glam::DVec2::from_angle(f64::from(step) / 3184.0) * 900.0).collect();
    let round = feature("round", json!([ring]), json!({}));
    fastrand::Rng::with_seed(1).shuffle(&mut ring);
    let loaded = load(collection(&[round, feature("shuffled", json!([ring]), json!({}))]));
    assert_eq!(loaded.names(), ["round", "ground"]);
    loaded.assert_warns(&[&["cross themselves", "shuffled"], &["guessed"]]);
}
