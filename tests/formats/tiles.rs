//! 3D Tiles 1.0 and 1.1.

use glam::{DMat4, DVec3};
use serde_json::{Value, json};

use crate::loaded::{Folder, Loaded, assert_near, assert_refused, load};
use crate::write::gltf::{F32, Gltf, data_uri, house};
use crate::write::gzip;
use crate::write::tiles::*;

fn folder_with(files: Vec<(&str, Vec<u8>)>) -> Folder {
    let folder = Folder::new();
    files.into_iter().for_each(|(name, bytes)| drop(folder.write(name, bytes)));
    folder
}

/// The height of each object that loads at a geometric error.
fn heights(folder: &Folder, error: Option<f64>) -> Vec<f64> {
    let loaded = Loaded::with(folder.path("tileset.json"), |options| options.geometric_error = error);
    loaded.assert_warns(&[]);
    let top =
        |cube: &[crate::loaded::Triangle]| cube.iter().flat_map(|it| it.corners).map(|it| it.y).fold(0.0, f64::max);
    loaded.triangles.chunks(12).map(top).collect()
}

/// From east, north and up at a longitude and latitude on WGS 84 to earth-centred coordinates.
fn on_earth(longitude: f64, latitude: f64) -> DMat4 {
    let [(sin_lon, cos_lon), (sin_lat, cos_lat)] = [longitude, latitude].map(|angle| angle.to_radians().sin_cos());
    let (east, up) = (DVec3::new(-sin_lon, cos_lon, 0.0), DVec3::new(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat));
    let radii_squared = DVec3::new(6_378_137.0, 6_378_137.0, 6_356_752.314_245).powf(2.0);
    let place = radii_squared * up / (radii_squared * up).dot(up).sqrt();
    DMat4::from_cols(east.extend(0.0), up.cross(east).extend(0.0), up.extend(0.0), place.extend(1.0))
}

#[test]
fn children_replace_or_add_down_to_the_error_asked_for() {
    let tree = |refine: &str| {
        let (mut root, mut middle) = (tile("4.glb", 32.0), tile("2.glb", 16.0));
        middle["children"] = json!([{"geometricError": 16, "children": [tile("1.glb", 0.0)]}]);
        (root["refine"], root["children"]) = (refine.into(), json!([middle]));
        let cubes = [("4.glb", 4.0), ("2.glb", 2.0), ("1.glb", 1.0)].map(|(name, side)| (name, cube(side).glb()));
        [&cubes[..], &[("tileset.json", tileset(root).into())]].concat()
    };
    for files in [tree, quadtree] {
        let (replacing, adding) = (folder_with(files("REPLACE")), folder_with(files("ADD")));
        assert_eq!([None, Some(20.0), Some(32.0)].map(|error| heights(&replacing, error)), [[1.0], [2.0], [4.0]]);
        assert_eq!((heights(&adding, None), heights(&adding, Some(20.0))), (vec![4.0, 2.0, 1.0], vec![4.0, 2.0]));
    }
}

#[test]
fn an_octree_counts_three_axes() {
    let mut root = tile("{level}.{x}.{y}.{z}.glb", 8.0);
    root["implicitTiling"] =
        json!({"subdivisionScheme": "OCTREE", "subtreeLevels": 2, "availableLevels": 2, "subtrees": {"uri": "top"}});
    let top = json!({
        "buffers": [{"uri": "bits"}], "bufferViews": [{"buffer": 0, "byteLength": 2}],
        "tileAvailability": {"constant": 1}, "contentAvailability": [{"bitstream": 0}],
    });
    let files = vec![
        ("tileset.json", tileset(root).into()),
        ("top", top.to_string().into()),
        ("bits", vec![1 << (1 + 0b101), 0]),
        ("1.1.0.1.glb", cube(3.0).glb()),
    ];
    assert_eq!(heights(&folder_with(files), None), [3.0]);
}

#[test]
fn external_tilesets_take_their_parents_transform_and_may_be_gzipped() {
    let (mut root, mut inner) = (tile("east%20end/more.json.gz?v=2", 9.0), json!({"geometricError": 0}));
    (root["transform"], inner["transform"]) = (moved([100.0, 0.0, 0.0]), moved([0.0, 30.0, 5.0]));
    inner["metadata"]["properties"]["district"] = "east".into();
    inner["contents"] = json!([{"uri": "a.gltf", "metadata": {"properties": {"use": "shed"}}}, {"uri": "../b.glb"}]);
    let folder = folder_with(vec![
        ("east end/more.json.gz", gzip(tileset(inner).as_bytes())),
        ("east end/a.gltf", cube(2.0).text().into()),
        ("b.glb", gzip(&house().glb())),
    ]);
    let loaded = folder.load("tileset.json", tileset(root));
    assert_eq!(loaded.names(), ["a", "house"]);
    assert_eq!(loaded.bounds("house"), [96.0, 5.0, -36.0, 104.0, 25.0, -24.0]);
    assert_eq!(loaded.attributes(0), [("use", "shed"), ("district", "east")]);
    assert!(Loaded::at(folder.path("")).export == loaded.export, "its folder holds each tile once");
}

#[test]
fn a_tileset_on_the_earth_stands_upright_with_north_at_minus_z() {
    for (longitude, latitude) in [(11.5, 48.1), (-75.6, 40.0), (151.2, -33.9)] {
        let mut root = tile("a.glb", 0.0);
        root["transform"] = json!(on_earth(longitude, latitude));
        let loaded = folder_with(vec![("a.glb", house().glb())]).load("tileset.json", tileset(root));
        assert_near(loaded.bounds("house"), [-4.0, 0.0, -6.0, 4.0, 20.0, 6.0], 1e-3);
        assert_near(loaded.scene.georeference().unwrap().origin(), [longitude, latitude], 1e-9);
    }
}

#[test]
fn a_model_cut_from_a_tileset_stands_upright() {
    // On the equator at longitude 0, up is the earth's X, and glTF's Y is north.
    let mut file = house().requiring("CESIUM_RTC");
    file.json["extensions"]["CESIUM_RTC"]["center"] = json!([6_378_137, 0, 0]);
    assert_near(load(file.glb()).size("house"), [12.0, 8.0, 20.0], 1e-3);
}

#[test]
fn a_tile_without_its_tileset_stands_upright_but_a_model_in_a_grid_stays() {
    let mut file = house();
    let y_up_from_z_up = DMat4::from_rotation_x(-90f64.to_radians());
    file.push(
        "nodes",
        json!({"children": [0], "matrix": y_up_from_z_up * on_earth(-0.1, 51.5) * y_up_from_z_up.inverse()}),
    );
    let loaded = load(file.glb());
    assert_near(loaded.bounds("house"), [-4.0, 0.0, -6.0, 4.0, 20.0, 6.0], 1e-3);
    loaded.assert_warns(&[&["earth-centred", "--units"]]);
    let mut file = house();
    file.json["nodes"][0]["translation"] = json!([400_000, 10, -6_365_600]);
    assert_eq!(load(file.glb()).centre("house"), DVec3::new(400_000.0, 10.0, -6_365_600.0));
}

#[test]
fn far_and_wide_tiles_keep_their_heights() {
    let children = [11.0, 11.2, 11.4].map(|it| json!({"content": {"uri": "a.glb"}, "transform": on_earth(it, 48.0)}));
    let loaded =
        folder_with(vec![("a.glb", house().glb())]).load("tileset.json", tileset(json!({"children": children})));
    assert!(loaded.triangles.iter().flat_map(|it| it.corners).all(|it| it.y.abs().min((it.y - 20.0).abs()) < 1e-3));

    let mut lake = Gltf::new();
    let shore = [[10.9, 48.0], [11.1, 48.0], [11.0, 48.02]].map(|[longitude, latitude]| {
        let point = on_earth(11.0, 48.0).inverse() * on_earth(longitude, latitude).w_axis;
        [point.x, point.z, -point.y].map(|it| it as f32)
    });
    let corners = lake.accessor(&shore, F32, "VEC3");
    lake.object("lake", json!({"attributes": {"POSITION": corners}}));
    let loaded = load(tileset(json!({"content": {"uri": data_uri(&lake.glb())}, "transform": on_earth(11.0, 48.0)})));
    assert_near(loaded.triangles[0].corners.map(|it| it.y), [0.0; 3], 1e-3);
}

#[test]
fn each_feature_is_an_object_with_its_attributes() {
    let loaded = load(composite());
    assert_eq!(loaded.names(), ["Café", "inn", "oak", "ash"]);
    assert_eq!((loaded.area("Café"), loaded.bounds("inn")), (2.0, [20.0, 0.0, -50.0, 21.0, 2.0, -50.0]));
    assert_eq!(loaded.attributes(1), [("floors", "4"), ("name", "inn")]);
    assert_eq!(loaded.centre("ash"), DVec3::new(5.0, 0.5, 0.0));

    let mut meshes = batched("_FEATURE_ID_0");
    let set = json!({"featureIds": [{"featureCount": 2, "attribute": 0, "propertyTable": 0}]});
    meshes.json["meshes"][0]["primitives"][0]["extensions"]["EXT_mesh_features"] = set.clone();
    let mut copies = cube(1.0);
    let ids = copies.accessor(&[0f32, 1.0], F32, "SCALAR");
    copies.json["nodes"][0]["extensions"] =
        json!({"EXT_mesh_gpu_instancing": {"attributes": {"_FEATURE_ID_0": ids}}, "EXT_instance_features": set});
    for mut file in [meshes, copies] {
        add_property_table(&mut file);
        let loaded = folder_with(vec![("a.glb", file.glb())]).load("tileset.json", tileset(tile("a.glb", 0.0)));
        assert_eq!(loaded.names(), ["west", "east"]);
        assert_eq!(loaded.attributes(0), [("height", "7.5"), ("name", "west")]);
    }
}

#[test]
fn instances_are_placed_turned_and_scaled() {
    let placed = |mut table: Value, binary: &[u8]| {
        table["INSTANCES_LENGTH"] = 1.into();
        let folder = folder_with(vec![("house.glb", house().glb())]);
        folder.load("a.i3dm", i3dm((table, binary), Value::Null, b"house.glb  ")).bounds("")
    };
    let at = |offset: usize| json!({"byteOffset": offset});
    // Its right side points north, and its back west.
    let floats: [f32; 10] = [100.0, 0.0, 0.0, 0.0, 1.0, 0.0, -1.0, 0.0, 0.0, 2.0];
    let plain = json!({"POSITION": at(0), "NORMAL_RIGHT": at(12), "NORMAL_UP": at(24), "SCALE": at(36)});
    assert_eq!(placed(plain, bytemuck::cast_slice(&floats)), [88.0, 0.0, -8.0, 112.0, 40.0, 8.0]);
    let shorts: [u16; 7] = [65535, 0, 0, 32768, 65535, 0, 32768];
    let packed = json!({
        "POSITION_QUANTIZED": at(0), "QUANTIZED_VOLUME_OFFSET": [40, 0, 0], "QUANTIZED_VOLUME_SCALE": [60, 1, 1],
        "NORMAL_RIGHT_OCT32P": at(6), "NORMAL_UP_OCT32P": at(10),
    });
    assert_near(placed(packed, bytemuck::cast_slice(&shorts)), [94.0, 0.0, -4.0, 106.0, 20.0, 4.0], 1e-2);
    let upright =
        json!({"POSITION": at(0), "RTC_CENTER": on_earth(11.5, 48.1).w_axis.truncate(), "EAST_NORTH_UP": true});
    assert_near(placed(upright, &[0; 12]), [-4.0, 0.0, -6.0, 4.0, 20.0, 6.0], 1e-3);
}

#[test]
fn a_tile_that_only_groups_others_may_have_an_empty_content() {
    let folder = folder_with(vec![("a.glb", house().glb())]);
    for content in [json!(""), json!({}), json!({"uri": ""}), json!({"url": null}), json!([]), Value::Null] {
        let root = json!({"content": content, "contents": null, "children": [tile("a.glb", 0.0)], "refine": "ADD"});
        let loaded = folder.load("tileset.json", tileset(root));
        assert_eq!(loaded.names(), ["house"]);
        loaded.assert_warns(&[]);
    }
}

#[test]
fn a_content_may_be_embedded() {
    let (model, place) = (house().glb(), json!({"INSTANCES_LENGTH": 1, "POSITION": [0, 0, 0]}));
    let inner = tileset(tile(&data_uri(&model), 0.0));
    for uri in [
        data_uri(&b3dm(json!({}), (Value::Null, &[]), &house())),
        data_uri(&i3dm((place, &[]), Value::Null, data_uri(&model).as_bytes())),
        data_uri(inner.as_bytes()),
        format!("data:application/json,{}", inner.replace('"', "%22")),
    ] {
        let loaded = load(tileset(tile(&uri, 0.0)));
        assert_eq!(loaded.size(""), [8.0, 20.0, 12.0]);
        loaded.assert_warns(&[]);
    }
}

#[test]
fn a_b3dm_may_have_one_of_the_older_headers() {
    let (table, model) = (br#"{"name":["a","b"]}  "#, batched("_BATCHID").glb());
    for lengths in [&[2, table.len()][..], &[table.len(), 0, 2]] {
        assert_eq!(load(container(b"b3dm", lengths, &[table, &model[..]].concat())).names(), ["a", "b"]);
    }
    assert_eq!(load(container(b"b3dm", &[0, 0], &house().glb())).names(), ["house"]);
}

#[test]
fn tiles_that_are_missing_broken_or_on_a_network_are_warnings() {
    let folder = folder_with(vec![("a.glb", house().glb()), ("cut.b3dm", composite()[16..60].into())]);
    for (uri, cause) in [
        ("gone.b3dm", "not found"),
        ("cut.b3dm", "cut short"),
        ("https://tiles.invalid/a.glb", "network"),
        ("//tiles.invalid/a.glb", "network"),
        ("tileset.json", "cycle"),
    ] {
        let root = json!({"geometricError": 9, "children": [tile(uri, 0.0), tile("a.glb", 0.0)]});
        let loaded = folder.load("tileset.json", tileset(root));
        assert_eq!(loaded.names(), ["house"]);
        loaded.assert_warns(&[&["cannot be read", uri, cause]]);
    }
    let mut partial = tile("a.glb", 9.0);
    partial["children"] = json!([tile("gone.b3dm", 0.0)]);
    assert_eq!(folder.load("tileset.json", tileset(partial)).names(), ["house"], "a parent stands in");
    let mut old = Gltf::new();
    old.json["asset"]["version"] = "1.0".into();
    assert_refused(b3dm(json!({}), (Value::Null, &[]), &old), &["glTF version \"1.0\""]);
}
