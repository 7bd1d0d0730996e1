//! Plain glTF: geometry, hierarchy, materials and the files beside it.

use glam::DVec3;
use serde_json::json;

use crate::loaded::{Folder, assert_near, assert_refused, load, load_with};
use crate::write::gltf::{F32, Gltf, TRIANGLE, U8, U16, data_uri, house};
use crate::write::{picture, png};

#[test]
fn nodes_and_instances_are_numbered_depth_first_and_placed() {
    let mut file = Gltf::with_cube().requiring("EXT_mesh_gpu_instancing");
    let last = file.block("last", [0.0, 0.0, 9.0], [1.0; 3]);
    let copies = file.block("copies", [1.0, 0.0, 0.0], [1.0; 3]);
    let offsets = file.accessor(&[[0f32, 1.0, 0.0], [0.0, 5.0, 0.0]], F32, "VEC3");
    file.json["nodes"][copies]["extensions"]["EXT_mesh_gpu_instancing"]["attributes"]["TRANSLATION"] = offsets.into();
    let quarter_turn = [0.0, 0.5f64.sqrt(), 0.0, 0.5f64.sqrt()];
    let parent =
        json!({"name": "parent", "mesh": 0, "rotation": quarter_turn, "scale": [2, 2, 2], "children": [copies]});
    let parent = file.push("nodes", parent);
    file.block("in no scene", [0.0; 3], [1.0; 3]);
    (file.json["scenes"], file.json["scene"]) = (json!([{"nodes": [last]}, {"nodes": [parent, last]}]), 1.into());
    let loaded = load(file.glb());
    assert_eq!(loaded.names(), ["parent", "copies", "copies", "last"]);
    assert_near(loaded.bounds("copies"), [-1.0, 1.0, -3.0, 1.0, 11.0, -1.0], 1e-9);
    assert_eq!(loaded.json["meshes"].as_array().unwrap().len(), 1);
}

#[test]
fn strips_and_fans_keep_their_winding_and_lines_are_counted() {
    let mut file = Gltf::new();
    let square = file.accessor(&[[0f32, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]], F32, "VEC3");
    let round = file.accessor(&[0u8, 1, 3, 2], U8, "SCALAR");
    file.object("strip", json!({"attributes": {"POSITION": square}, "mode": 5}));
    file.object("fan", json!({"attributes": {"POSITION": square}, "indices": round, "mode": 6, "targets": [{}]}));
    (0..2).for_each(|mode| _ = file.object("line", json!({"attributes": {"POSITION": square}, "mode": mode})));
    file.push("animations", json!({}));
    let loaded = load(file.text());
    assert_eq!(loaded.triangles.iter().map(|triangle| triangle.normal().z).collect::<Vec<_>>(), [0.5; 4]);
    loaded.assert_warns(&[&["points and lines", ": 2 "], &["at rest", ": 1 "]]);
}

#[test]
fn interleaved_sparse_and_shared_arrays_give_their_values() {
    let mut file = Gltf::new();
    let rows: Vec<[f32; 6]> = (0..9).map(|i| [i as f32, (i % 2) as f32, 0.0, 0.0, 0.0, 1.0]).collect();
    let positions = file.accessor(&rows, F32, "VEC3");
    file.json["bufferViews"][0]["byteStride"] = 24.into();
    let normals = json!({"bufferView": 0, "byteOffset": 12, "componentType": F32, "count": 9, "type": "VEC3"});
    let normals = file.push("accessors", normals);
    let (which, what) = (file.view(&[7]), file.view(bytemuck::cast_slice(&[7f32, 9.0, 0.0])));
    file.json["accessors"][positions]["sparse"] =
        json!({"count": 1, "indices": {"bufferView": which, "componentType": U8}, "values": {"bufferView": what}});
    let colors: Vec<[u16; 3]> = (0..9).map(|i| [i * 257, 0, u16::MAX]).collect();
    let colors = file.accessor(&colors, U16, "VEC3");
    file.json["accessors"][colors]["normalized"] = true.into();
    let [first, second] = [[0u8, 2, 1], [6, 8, 7]].map(|indices| file.accessor(&indices, U8, "SCALAR"));
    let primitives = json!([
        {"attributes": {"POSITION": positions}, "indices": first},
        {"attributes": {"POSITION": positions, "NORMAL": normals, "COLOR_0": colors}, "indices": second},
    ]);
    file.push("meshes", json!({"primitives": primitives}));
    file.push("nodes", json!({"mesh": 0}));
    let [plain, full] = &load(file.glb()).triangles[..] else { panic!() };
    assert_eq!((plain.corners[2], plain.normals, plain.colors), (DVec3::new(1.0, 1.0, 0.0), None, Some([[255; 4]; 3])));
    assert_eq!(full.corners.map(|corner| corner.to_array()), [[6.0, 0.0, 0.0], [8.0, 0.0, 0.0], [7.0, 9.0, 0.0]]);
    assert_eq!(full.normals, Some([[0.0, 0.0, 1.0]; 3]));
    assert_eq!(full.colors, Some([6, 8, 7].map(|red| [red, 0, 255, 255])));
}

#[test]
fn textures_keep_their_pixels_samplers_and_transforms() {
    let mut file = Gltf::new();
    let view = file.view(&png());
    file.textured("plain", json!({"bufferView": view}));
    file.textured("moved", json!({"uri": data_uri(&png())}));
    let sampler = json!({"wrapS": 33071, "wrapT": 33648, "magFilter": 9728, "minFilter": 9985});
    file.json["textures"][1]["sampler"] = file.push("samplers", sampler.clone()).into();
    let moved = json!({"offset": [0, 1], "rotation": std::f64::consts::FRAC_PI_2, "scale": [2, 3]});
    file.json["materials"][1]["pbrMetallicRoughness"]["baseColorTexture"]["extensions"]["KHR_texture_transform"] =
        moved;
    let loaded = load(file.glb());
    assert_eq!(loaded.images, [picture(), picture()]);
    assert_eq!((&loaded.json["samplers"][0]["minFilter"], &loaded.json["samplers"][1]), (&json!(9987), &sampler));
    assert_eq!(loaded.triangles[0].uvs, Some([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]));
    let uvs: [f32; 6] = bytemuck::cast(loaded.triangles[1].uvs.unwrap());
    assert_near(uvs.map(f64::from), [0.0, 1.0, 0.0, -1.0, 3.0, 1.0], 1e-5);
}

#[test]
fn a_ktx2_texture_is_transcoded_and_a_cut_one_costs_only_itself() {
    const COLOR: [u8; 4] = [200, 100, 50, 255];
    // One block of UASTC in its mode for a solid colour, after the header, the level's place and the format's description.
    let header = [0, 1, 4, 4, 0, 0, 1, 1, 0, 104, 44, 0, 0, 0, 0, 0, 0, 160, 0, 16, 0, 16, 0];
    let format = [44, 0, 2 | 40 << 16, 166 | 1 << 8 | 2 << 16, 3 | 3 << 8, 16, 0, 127 << 16, 0, 0, u32::MAX, 0, 0, 0];
    let block = 0x17 | u128::from(u32::from_le_bytes(COLOR)) << 5;
    let words = header.into_iter().chain(format).flat_map(u32::to_le_bytes);
    let bytes = Vec::from_iter(b"\xabKTX 20\xbb\r\n\x1a\n".iter().copied().chain(words).chain(block.to_le_bytes()));
    let images = |bytes: &[u8]| {
        let mut file = Gltf::new();
        file.textured("scan", json!({"uri": data_uri(bytes)}));
        file.json["textures"][0] = json!({"extensions": {"KHR_texture_basisu": {"source": 0}}});
        load(file.glb()).images
    };
    assert_eq!(images(&bytes), [image::RgbaImage::from_pixel(4, 4, COLOR.into())]);
    assert!((1..bytes.len()).all(|length| images(&bytes[..length]).is_empty()));
}

#[test]
fn only_the_drawn_sides_of_opaque_materials_hide() {
    let front = [0.0, 0.0, 10.0];
    let cases = [
        (json!({"pbrMetallicRoughness": {"baseColorFactor": [1, 0.5, 0, 0.25]}}), 1.0, false),
        (json!({}), -1.0, true),
        (json!({"doubleSided": true}), -1.0, false),
        (json!({"alphaMode": "BLEND", "pbrMetallicRoughness": {"baseColorFactor": [1, 0.5, 1, 0.9]}}), 1.0, true),
        (json!({"alphaMode": "MASK", "alphaCutoff": 1.25}), 1.0, true),
        (json!({"extensions": {"KHR_materials_transmission": {"transmissionFactor": 0.5}}}), 1.0, true),
    ];
    for (material, facing, is_seen) in cases {
        let mut file = Gltf::with_cube();
        file.block("statue", [0.0, 0.0, -10.0], [1.0; 3]);
        let corners =
            file.accessor(&[[-50.0 * facing, -50f32, 0.0], [50.0 * facing, -50.0, 0.0], [0.0, 50.0, 0.0]], F32, "VEC3");
        file.push("materials", material.clone());
        file.object("pane", json!({"attributes": {"POSITION": corners}, "material": 0}));
        let loaded = load(file.glb());
        assert_eq!(loaded.seen_from(front).contains(&"statue"), is_seen, "{material}");
        for path in
            ["/pbrMetallicRoughness/baseColorFactor/1", "/alphaMode", "/alphaCutoff", "/doubleSided", "/extensions"]
        {
            assert!(material.pointer(path).is_none_or(|given| loaded.material("pane").pointer(path) == Some(given)));
        }
    }
}

#[test]
fn a_blended_or_masked_material_hides_if_its_alpha_is_one_everywhere() {
    let full = crate::write::encoded(&image::RgbaImage::from_pixel(1, 1, [255; 4].into()), image::ImageFormat::Png);
    for mode in ["BLEND", "MASK"] {
        for (picture, vertex_alpha, is_seen) in [
            (None, 1f32, false),
            (Some(full.clone()), 1.0, false),
            (None, 0.5, true),
            (Some(png()), 1.0, true),
            (Some(b"no picture".to_vec()), 1.0, true),
        ] {
            let mut file = Gltf::with_cube();
            file.block("statue", [0.0, 0.0, -10.0], [1.0; 3]);
            let corners = file.accessor(&[[-50f32, -50.0, 0.0], [50.0, -50.0, 0.0], [0.0, 50.0, 0.0]], F32, "VEC3");
            let colors = file.accessor(&[[1.0; 4], [1.0; 4], [1.0, 1.0, 1.0, vertex_alpha]], F32, "VEC4");
            file.push("materials", json!({"alphaMode": mode}));
            if let Some(picture) = picture {
                file.push("images", json!({"uri": crate::write::gltf::data_uri(&picture)}));
                file.push("textures", json!({"source": 0}));
                file.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]["index"] = 0.into();
            }
            file.object("pane", json!({"attributes": {"POSITION": corners, "COLOR_0": colors}, "material": 0}));
            assert_eq!(load(file.glb()).seen_from([0.0, 0.0, 10.0]).contains(&"statue"), is_seen, "{}", file.json);
        }
    }
}

/// A house with a shed behind it, under nodes that mirror along `axes`.
pub fn mirrored_house(axes: &[usize]) -> Gltf {
    let mut file = house();
    file.block("shed", [0.0, 10.0, -12.0], [1.0; 3]);
    axes.iter().fold(0, |child, &axis| {
        let (scale, lift) = ([0, 1, 2].map(|it| if it == axis { -1 } else { 1 }), if axis == 1 { 20 } else { 0 });
        file.push("nodes", json!({"scale": scale, "translation": [0, lift, 0], "children": [child]}))
    });
    file
}

pub const MIRRORS: [&[usize]; 4] = [&[], &[0], &[0, 2], &[0, 1, 2]];

#[test]
fn a_mirrored_house_shows_its_outside_and_hides_what_is_behind() {
    for axes in MIRRORS {
        let loaded = load(mirrored_house(axes).glb());
        assert_eq!(loaded.seen_from([0.0, 10.0, 20.0]), ["house"], "{axes:?}");
        let pvs = loaded.pvs([0.0, 10.0, 20.0]);
        for (triangle, number) in loaded.triangles.iter().zip(0..) {
            assert_eq!(pvs.contains(number), triangle.corners.iter().all(|corner| corner.z == 6.0), "{axes:?}");
        }
        assert_eq!(loaded.seen_from([0.0, 10.0, 0.0]), ["shed"], "{axes:?}");
    }
}

pub const FAR_AWAY: DVec3 = DVec3::new(680_000.3, 0.0, -5_400_000.3);

/// Two blocks 2 mm apart, a tower behind the slit and a shed behind a block.
pub fn slit(offset: DVec3) -> Gltf {
    let mut file = Gltf::with_cube();
    let mut block = |name, centre: [f64; 3], size| file.block(name, (offset + DVec3::from(centre)).into(), size);
    block("left", [-10.001, 20.0, -10.0], [20.0, 40.0, 4.0]);
    block("right", [10.001, 20.0, -10.0], [20.0, 40.0, 4.0]);
    block("tower", [0.0, 20.0, -200.0], [4.0, 40.0, 4.0]);
    block("shed", [12.0, 2.0, -20.0], [2.0; 3]);
    file
}

#[test]
fn a_national_grid_changes_no_set() {
    let eye = DVec3::new(0.0, 2.0, 0.0);
    let [near, far] = [DVec3::ZERO, FAR_AWAY].map(|offset| load(slit(offset).glb()));
    assert_eq!(far.seen_from(FAR_AWAY + eye), ["left", "right", "tower"]);
    assert_eq!(far.pvs(FAR_AWAY + eye).runs(), near.pvs(eye).runs());
    assert_near([far.bounds("right")[0] - far.bounds("left")[3]], [0.002], 1e-8);
}

#[test]
fn files_beside_are_found_by_escaped_foreign_and_windows_names() {
    let (folder, mut file) = (Folder::new(), Gltf::new());
    let uris = ["Fa%C3%A7ade.png", "東京.png", "Maps\\BRICK.PNG", "100%25.png", "50%20.png", "gone.png", "text.png"];
    uris.iter().for_each(|uri| file.textured(uri, json!({"uri": uri})));
    ["Façade.png", "東京.png", "maps/brick.png", "100%.png", "50%20.png"]
        .iter()
        .for_each(|it| _ = folder.write(it, png()));
    folder.write("text.png", "no picture");
    folder.write("old town.bin", &file.bin);
    let loaded = folder.load("town.gltf", file.text_with("old%20town.bin"));
    assert_eq!((loaded.triangles.len(), loaded.images.len()), (7, 5));
    loaded.assert_warns(&[&["textures", ": 2 ", "gone.png: not found"]]);
    assert_refused(file.text_with("lost.bin"), &["mesh 0", "lost.bin: not found"]);
}

#[test]
fn addresses_on_a_network_are_not_followed() {
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let (address, mut file) = (server.local_addr().unwrap(), house());
    assert_refused(file.text_with(&format!("http://{address}/town.bin")), &["town.bin", "network"]);
    file.textured("sign", json!({"uri": format!("//{address}/share/sign.png")}));
    load(file.glb()).assert_warns(&[&["sign.png", "network"]]);
    assert!(server.accept().is_err());
}

#[test]
fn bad_vertices_and_indices_cost_only_their_triangles() {
    let mut file = Gltf::new();
    let positions = file.accessor(&[TRIANGLE, [[f32::NAN; 3], [f32::INFINITY; 3], [5.0; 3]]].concat(), F32, "VEC3");
    let indices = file.accessor(&[0u8, 1, 3, 0, 1, 2, 0, 1, 9, 4, 5, 1], U8, "SCALAR");
    file.object("all", json!({"attributes": {"POSITION": positions}, "indices": indices}));
    let loaded = load(file.glb());
    assert_eq!(loaded.triangles.iter().map(|triangle| triangle.normal().z).collect::<Vec<_>>(), [0.0, 0.5, 0.0, 0.0]);
    loaded.assert_warns(&[&["not finite", ": 2 "], &["missing vertex", ": 1 "]]);
}

#[test]
fn a_transform_that_is_not_finite_costs_only_its_object() {
    let mut file = house();
    file.block("lost", [7.5, 0.0, 0.0], [1.0; 3]);
    let loaded = load(file.text().replace("7.5", "NaN"));
    assert_eq!((loaded.triangles.len(), loaded.area("lost"), loaded.size("")), (24, 0.0, [8.0, 20.0, 12.0]));
    loaded.assert_warns(&[&["transform", "node 1"]]);
}

#[test]
fn faults_are_located() {
    let with = |path: &str, value: serde_json::Value| {
        let mut file = house();
        *file.json.pointer_mut(path).unwrap() = value;
        file.glb()
    };
    assert_refused(with("/accessors/0/count", 9.into()), &["mesh 0", "accessor 0", "do not fit"]);
    assert_refused(with("/nodes/0/mesh", 3.into()), &["node 0", "no mesh 3"]);
    assert_refused(with("/accessors/0/type", "VEC2".into()), &["accessor 0", "VEC2"]);
    assert_refused(r#"{"asset": {"version": "1.0"}, "nodes": {"a": {}}}"#, &["version \"1.0\""]);
    assert_refused(&house().glb()[..100], &["cut short"]);
}

#[test]
fn options_turn_and_scale() {
    let loaded = load_with(house().glb(), |options| (options.z_up, options.units) = (true, Some(0.5)));
    assert_near(loaded.bounds("house"), [-2.0, -3.0, -10.0, 2.0, 3.0, 0.0], 1e-9);
}

#[test]
fn a_hidden_node_and_its_children_keep_their_numbers_and_hide_nothing() {
    for (visible, expected) in [(true, &["wall"][..]), (false, &["house"])] {
        let mut file = house().requiring("KHR_node_visibility");
        let wall = file.block("wall", [0.0, 0.0, 20.0], [200.0, 200.0, 1.0]);
        file.push("nodes", json!({"children": [wall], "extensions": {"KHR_node_visibility": {"visible": visible}}}));
        let loaded = load(file.glb());
        let seen = loaded.seen_from([0.0, 2.0, 30.0]).into_iter().filter(|name| loaded.area(name) > 0.0);
        assert_eq!((Vec::from_iter(seen), loaded.triangles.len()), (expected.into(), 24));
    }
}

#[test]
fn a_mesh_at_rest_has_its_morph_weights_and_its_skin() {
    let mut file = Gltf::new();
    let positions = file.accessor(&TRIANGLE, F32, "VEC3");
    let lift = file.accessor(&[[0f32, 10.0, 0.0]; 3], F32, "VEC3");
    let (joints, weights) = (file.accessor(&[[0u8, 1, 0, 0]; 3], U8, "VEC4"), [[0.5f32, 0.5, 0.0, 0.0]; 3]);
    let attributes =
        json!({"POSITION": positions, "JOINTS_0": joints, "WEIGHTS_0": file.accessor(&weights, F32, "VEC4")});
    file.object("by mesh", json!({"attributes": attributes, "targets": [{"POSITION": lift}]}));
    file.json["meshes"][0]["weights"] = json!([0.5]);
    file.push("nodes", json!({"name": "by node", "mesh": 0, "weights": [2]}));
    file.push("nodes", json!({"name": "skinned", "mesh": 0, "skin": 0, "scale": [9, 9, 9]}));
    let bones = [100, 200].map(|east| file.push("nodes", json!({"translation": [east, 0, 0]})));
    let unbind = [0.0, -20.0].map(|east| glam::Mat4::from_translation(glam::Vec3::X * east).to_cols_array());
    let inverses = file.accessor(&unbind, F32, "MAT4");
    file.push("skins", json!({"joints": bones, "inverseBindMatrices": inverses}));
    let loaded = load(file.glb());
    assert_eq!((loaded.bounds("by mesh")[1], loaded.bounds("by node")[1]), (5.0, 20.0));
    assert_eq!(loaded.bounds("skinned"), [140.0, 5.0, 0.0, 141.0, 6.0, 0.0]);
}

#[test]
fn only_a_required_extension_that_may_change_geometry_is_refused() {
    for name in ["KHR_materials_diffuse_transmission", "KHR_texture_basisu", "EXT_lights_ies", "KHR_technique_webgl"] {
        assert_eq!(load(house().requiring(name).glb()).triangles.len(), 12);
    }
    for name in ["EXT_primitive_voxels", "KHR_materials_displacement"] {
        assert_refused(house().requiring(name).glb(), &[name]);
    }
}
