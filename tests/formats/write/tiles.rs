//! Tilesets, and the containers of their tiles.

use serde_json::{Value, json};

use super::gltf::{F32, Gltf, U32};

pub fn tileset(root: Value) -> String {
    format!("{:#}", json!({"asset": {"version": "1.1"}, "geometricError": 1000, "root": root}))
}

pub fn tile(uri: &str, error: f64) -> Value {
    json!({"geometricError": error, "content": {"uri": uri}})
}

/// The transform that moves east, north and up.
pub fn moved([x, y, z]: [f64; 3]) -> Value {
    json!([1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, x, y, z, 1])
}

/// A cube on the ground at the origin, without a name.
pub fn cube(side: f64) -> Gltf {
    let mut file = Gltf::with_cube();
    file.push("nodes", json!({"mesh": 0, "translation": [0, side / 2.0, 0], "scale": [side, side, side]}));
    file
}

/// One mesh of three upright triangles, 1, 2 and 3 m high, whose `attribute` is 0, 1 and 0.
pub fn batched(attribute: &str) -> Gltf {
    let mut file = Gltf::new();
    let corners = [1f32, 2.0, 3.0].map(|it| [[10.0 * it, 0.0, 0.0], [10.0 * it + 1.0, 0.0, 0.0], [10.0 * it, it, 0.0]]);
    let positions = file.accessor(corners.as_flattened(), F32, "VEC3");
    let ids = file.accessor([[0f32; 3], [1.0; 3], [0.0; 3]].as_flattened(), F32, "SCALAR");
    file.object("all", json!({"attributes": {"POSITION": positions, attribute: ids}}));
    file
}

/// Adds a table of `EXT_structural_metadata` with the features "west", 7.5 m high, and "east", 9 m high.
pub fn add_property_table(file: &mut Gltf) {
    let (names, heights) = (file.view(b"westeast"), file.view(bytemuck::cast_slice(&[7.5f32, 9.0])));
    let offsets = file.accessor(&[0u32, 4, 8], U32, "SCALAR");
    let offsets = file.json["accessors"][offsets]["bufferView"].clone();
    let class = json!({"name": {"type": "STRING"}, "height": {"type": "SCALAR", "componentType": "FLOAT32"}});
    let columns = json!({"name": {"values": names, "stringOffsets": offsets}, "height": {"values": heights}});
    file.json["extensions"]["EXT_structural_metadata"] = json!({
        "schema": {"classes": {"house": {"properties": class}}},
        "propertyTables": [{"class": "house", "count": 2, "properties": columns}],
    });
}

/// JSON, and its binary part.
pub type Table<'a> = (Value, &'a [u8]);

pub fn container(magic: &[u8; 4], words: &[usize], body: &[u8]) -> Vec<u8> {
    let header = [&[1, 12 + 4 * words.len() + body.len()], words].concat();
    magic
        .iter()
        .copied()
        .chain(header.iter().flat_map(|&word| (word as u32).to_le_bytes()))
        .chain(body.to_vec())
        .collect()
}

fn with_tables(magic: &[u8; 4], tables: [Table; 2], more_words: &[usize], model: &[u8]) -> Vec<u8> {
    let padded = |json: Value| if json.is_null() { vec![] } else { format!("{json}   ").into_bytes() };
    let parts = tables.map(|(json, binary)| [padded(json), binary.to_vec()]).concat();
    let words = Vec::from_iter(parts.iter().map(Vec::len).chain(more_words.iter().copied()));
    container(magic, &words, &[&parts.concat(), model].concat())
}

pub fn b3dm(features: Value, batch: Table, model: &Gltf) -> Vec<u8> {
    with_tables(b"b3dm", [(features, &[]), batch], &[], &model.glb())
}

/// `model` is a GLB, or the URI of one.
pub fn i3dm(features: Table, batch: Value, model: &[u8]) -> Vec<u8> {
    with_tables(b"i3dm", [features, (batch, &[])], &[model.starts_with(b"glTF").into()], model)
}

pub fn cmpt(tiles: &[Vec<u8>]) -> Vec<u8> {
    container(b"cmpt", &[tiles.len()], &tiles.concat())
}

pub fn subtree(document: Value, buffer: &[u8]) -> Vec<u8> {
    let text = document.to_string();
    let lengths = [text.len(), buffer.len()].map(|length| (length as u64).to_le_bytes());
    [b"subt\x01\0\0\0", lengths.as_flattened(), text.as_bytes(), buffer].concat()
}

/// Two features of a b3dm, and two instances of an i3dm.
pub fn composite() -> Vec<u8> {
    let batch =
        json!({"name": ["Café", "inn"], "floors": {"byteOffset": 0, "componentType": "BYTE", "type": "SCALAR"}});
    let houses = b3dm(json!({"BATCH_LENGTH": 2, "RTC_CENTER": [0, 50, 0]}), (batch, &[3, 4]), &batched("_BATCHID"));
    let places = json!({"INSTANCES_LENGTH": 2, "POSITION": {"byteOffset": 0}});
    let positions = bytemuck::cast_slice(&[0f32, 0.0, 0.0, 5.0, 0.0, 0.0]);
    cmpt(&[houses, i3dm((places, positions), json!({"name": ["oak", "ash"]}), &cube(1.0).glb())])
}

/// The files of a quadtree of three levels in subtrees of two. The root, its tile (1, 0) and that one's tile (2, 1)
/// hold cubes of 4, 2 and 1 m.
pub fn quadtree(refine: &str) -> Vec<(&'static str, Vec<u8>)> {
    let mut root = tile("{level}/{x}/{y}.glb", 32.0);
    root["refine"] = refine.into();
    root["implicitTiling"] = json!({
        "subdivisionScheme": "QUADTREE", "subtreeLevels": 2, "availableLevels": 3,
        "subtrees": {"uri": "{level}.{x}.{y}.subtree"},
    });
    let top = json!({
        "buffers": [{"byteLength": 3}],
        "bufferViews": [{"buffer": 0, "byteLength": 1}, {"buffer": 0, "byteOffset": 1, "byteLength": 2}],
        "tileAvailability": {"bitstream": 0}, "contentAvailability": [{"bitstream": 0}],
        "childSubtreeAvailability": {"bitstream": 1},
    });
    let leaf = json!({
        "tileAvailability": {"constant": 1}, "contentAvailability": [{"constant": 1}],
        "childSubtreeAvailability": {"constant": 0},
    });
    vec![
        ("tileset.json", tileset(root).into()),
        // The Morton index of (1, 0) is 1, after the root's bit, and that of (2, 1) is 6.
        ("0.0.0.subtree", subtree(top, &[0b101, 1 << 6, 0])),
        ("2.2.1.subtree", leaf.to_string().into()),
        ("0/0/0.glb", cube(4.0).glb()),
        ("1/1/0.glb", cube(2.0).glb()),
        ("2/2/1.glb", cube(1.0).glb()),
    ]
}
