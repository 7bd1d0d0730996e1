//! A small file that asks for too much is refused before that much is taken.

use image::ImageFormat;
use serde_json::{Value, json};
use viewcell::Scene;

use crate::loaded::{Folder, assert_refused, load};
use crate::write::gltf::{F32, Gltf, data_uri, draco_house, house, meshopt_house};
use crate::write::samples::{city, collection, feature, square};
use crate::write::tiles::{cmpt, cube, i3dm, tile, tileset};
use crate::write::{citygml, encoded, gzip, picture, ply, zip};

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
    loaded.assert_warns(&[&["cross themselves", "shuffled"], &["guessed"], &["metres"]]);
}

#[test]
fn streets_and_parts_that_all_cross_each_other() {
    let house = feature("house", json!([square([0.0; 2], 900.0)]), json!({}));
    let across = |step: u32| [1.0, -1.0].map(|end| 450.0 + glam::DVec2::from_angle(step.into()) * end * 9e3);
    let lines = json!({"type": "MultiLineString", "coordinates": Vec::from_iter((0..3000).map(across))});
    let streets = json!({"type": "Feature", "properties": {"highway": "path"}, "geometry": lines});
    assert_refused(collection(&[house.clone(), streets]), &["the ground", "limit"]);

    let part =
        |[from, to]: [glam::DVec2; 2]| feature("", json!([[from, to, to + 1.0]]), json!({"building:part": "yes"}));
    let parts = Vec::from_iter((0..3000).map(across).map(part).chain([house]));
    assert_refused(collection(&parts), &["house", "limit"]);
}

#[track_caller]
fn assert_tileset_refused(root: Value, others: &[(String, String)], words: &[&str]) {
    let folder = Folder::new();
    others.iter().for_each(|(name, text)| drop(folder.write(name, text)));
    let error = Scene::load(folder.write("tileset.json", tileset(root))).unwrap_err().to_string();
    assert!(error.len() < 300 && words.iter().all(|word| error.contains(word)), "should say {words:?}: {error}");
}

#[test]
fn tiles_that_nest_or_multiply() {
    assert_refused((0..200).fold(cmpt(&[]), |inner, _| cmpt(&[inner])), &["nesting", "limit of 100"]);
    let tree = "{\"children\": [".repeat(50_000) + &"]}".repeat(50_000);
    assert_refused(tileset(json!("tree")).replace("\"tree\"", &tree), &["limit"]);
    let many = json!({"INSTANCES_LENGTH": 4e9, "POSITION": {"byteOffset": 0}});
    assert_refused(i3dm((many, &[0; 12]), Value::Null, &cube(1.0).glb()), &["objects", "limit"]);

    let link = |step: usize| tile(&format!("{step}.json"), 1.0);
    let chain = Vec::from_iter((0..200).map(|step| (format!("{step}.json"), tileset(link(step + 1)))));
    assert_tileset_refused(link(0), &chain, &["nesting", "limit of 100"]);
    let fork = |step| json!({"children": [link(step), link(step), {"children": vec![json!({}); 200]}]});
    let forks = Vec::from_iter((0..40).map(|step| (format!("{step}.json"), tileset(fork(step + 1)))));
    assert_tileset_refused(link(0), &forks, &["limit", "--geometric-error"]);

    let tiling = json!({"subdivisionScheme": "OCTREE", "subtreeLevels": 20, "subtrees": {"uri": "all"}});
    let full = [("all".into(), json!({"tileAvailability": {"constant": 1}}).to_string())];
    assert_tileset_refused(json!({"implicitTiling": tiling}), &full, &["limit", "--geometric-error"]);
    let full = [("all".into(), full[0].1.replace("tileA", "contentAvailability\": {\"constant\": 1}, \"tileA"))];
    let long = json!({"implicitTiling": tiling, "refine": "ADD", "content": {"uri": "a".repeat(200_000)}});
    assert_tileset_refused(long, &full, &["limit"]);
}

#[test]
fn archives_that_nest_or_unpack_to_too_much() {
    let town = zip(&[("town.gml", citygml::town().into())]);
    let wrapped = |times| (0..times).fold(town.clone(), |inner, _| zip(&[("inner.zip", inner)]));
    assert_eq!(load(wrapped(2)).names().len(), 3);
    assert_refused(wrapped(3), &["archives", "limit of 3"]);

    // The length that an entry states is claimed before it is inflated, and no more than that is inflated.
    for (stated, words) in [(u32::MAX - 1, ["unpacks", "limit"]), (2000, ["town.gml", "larger than its declared"])] {
        let mut lying = town.clone();
        let entry = lying.windows(4).rposition(|word| word == b"PK\x01\x02").unwrap();
        lying[entry + 24..entry + 28].copy_from_slice(&stated.to_le_bytes());
        let error = Scene::load(Folder::new().write("a.zip", lying)).unwrap_err().to_string();
        assert!(words.iter().all(|word| error.contains(word)), "{error}");
    }
}

#[test]
fn xml_entities_are_never_expanded_or_fetched() {
    let folder = Folder::new();
    let doubling: String = (1..40).map(|n| format!("<!ENTITY e{n} \"&e{0};&e{0};\">", n - 1)).collect();
    let external = format!("<!ENTITY e39 SYSTEM \"{}\">", folder.write("other.txt", "other").display());
    for entities in [format!("<!ENTITY e0 \"ha\">{doubling}"), external] {
        let text = citygml::town().replace("<CityModel", &format!("<!DOCTYPE CityModel [{entities}]><CityModel"));
        assert_refused(text.replace("shop", "&e39;"), &["line 5", "entity \"e39\""]);
        assert_eq!(load(text.replace("\"oak\"", "\"&e39;\"")).names()[1], "&e39;");
    }
}

#[test]
fn citygml_that_nests_or_links_without_end() {
    use citygml::{UTM, at, link, model, object, polygon, surfaces, wall, within};
    assert_refused("<CityModel>".repeat(50_000), &["line 1", "limit of 100"]);
    let house = |members: &[String]| model(UTM, &[object("Building", "house", &[surfaces(2, members)])]);
    assert_refused(house(&[polygon("long", &[&vec![at(0, 0, 0); 100_002]])]), &["house", "corners", "limit"]);
    let doubled = |step: usize| {
        let group = format!("gml:CompositeSurface gml:id=\"{step}\"");
        within(&["gml:surfaceMember", &group], &link(&(step + 1).to_string()).repeat(2))
    };
    let members = Vec::from_iter((0..20_000).map(doubled).chain([wall("20000", at(0, 0, 0), at(4, 0, 3))]));
    assert_eq!(load(house(&members)).area(""), 12.0);
}

/// `start`, then `filling` for some 100 MB, as a gzip file of a thousandth of that.
fn inflating(start: &str, filling: &str) -> Vec<u8> {
    [gzip(start.as_bytes()), gzip(filling.repeat((1 << 20) / filling.len()).as_bytes()).repeat(100)].concat()
}

#[test]
fn what_a_text_parses_into_is_charged() {
    let strip = "ply\nformat binary_little_endian 1.0\nelement tristrips 1\nproperty list uint uchar vertex_indices\n";
    let list = "<CityModel><member><Building><lod1Solid><posList>";
    for (start, filling) in [
        ("{\"asset\": {\"version\": \"2.0\"}, \"nodes\": [", "{},"),
        ("{\"type\": \"Polygon\", \"coordinates\": [", "[],"),
        ("v 0 0 0\n", "f 1 1 1\n"),
        (&format!("{strip}end_header\n"), "\u{2}"),
        ("<CityModel><featureMembers>", "<a/>"),
        (list, "0 "),
        (list, &format!("{}</posList><posList>", "0 ".repeat(9999))),
    ] {
        assert_refused(inflating(start, filling), &["limit"]);
    }
}

#[test]
fn each_file_of_an_archive_is_charged() {
    let many = |name: &str, bytes: Vec<u8>| {
        let names = Vec::from_iter((0..300).map(|number| format!("{number}.{name}")));
        zip(&Vec::from_iter(names.iter().map(|name| (name.as_str(), bytes.clone()))))
    };
    assert_refused(zip(&[("all.zip", many("zip", many("obj", vec![])))]), &["unpacks", "limit"]);
    assert_refused(zip(&[(&("a/".repeat(20_000) + "a.json"), vec![])]), &["nesting", "limit of 100"]);
}

#[cfg(unix)]
#[test]
fn a_folder_may_have_links_to_itself() {
    let folder = Folder::new();
    folder.write("house.glb", house().glb());
    ["a.zip", "b.zip"].iter().for_each(|name| std::os::unix::fs::symlink(".", folder.path(name)).unwrap());
    assert_eq!(Scene::load(folder.path("")).unwrap().object_count(), 1);
}

#[test]
fn a_face_that_crosses_or_winds_round_itself_without_end() {
    let face = |count: u32, corner: &dyn Fn(f64) -> glam::DVec2| {
        let vertices = (0..count).map(|step| corner(step.into())).map(|it| format!("v {:.3} 0 {:.3}\n", it.x, it.y));
        vertices.chain(["f".into()]).chain((1..=count).map(|it| format!(" {it}"))).collect::<String>()
    };
    let scribble = |step: f64| glam::DVec2::new(step / 20.0 + (step * step).sin(), (step * step * 3.0).cos());
    assert_refused(face(30_000, &scribble), &["line 30001", "crossings", "limit"]);
    assert_refused(face(99_000, &|step| glam::DVec2::from_angle(step / 10.0) * step / 100.0), &["limit"]);
    let round = load(face(20_000, &|step| glam::DVec2::from_angle(step / 3184.0) * 100.0));
    assert!((round.area("") - 31_416.0).abs() < 2.0);
}

#[test]
fn a_ply_face_of_too_many_corners() {
    let [vertices, _] = ply::notched_wall();
    let face = [vec![100_001.0], vec![0.0; 100_001]].concat();
    let elements = [vertices, ("face", &["list int int vertex_indices"][..], vec![face])];
    assert_refused(ply::ply("ascii", "", &elements), &["face 0", "corners", "limit"]);
}
