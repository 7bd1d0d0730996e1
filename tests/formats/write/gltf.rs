//! glTF files, plain and compressed.

use base64::Engine;
use bytemuck::{Pod, cast_slice};
use draco_core::{DataType, EncoderBuffer, EncoderOptions, GeometryAttributeType, MeshEncoder, PointAttribute};
use meshoptimizer_rs::Workspace;
use meshoptimizer_rs::codec::{encode_index_buffer, encode_vertex_buffer};
use serde_json::{Value, json};

pub const U8: u32 = 5121;
pub const U16: u32 = 5123;
pub const U32: u32 = 5125;
pub const F32: u32 = 5126;
/// Faces +z.
pub const TRIANGLE: [[f32; 3]; 3] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];

/// The corners of the cube from -0.5 to 0.5.
fn cube_corners() -> [[f32; 3]; 8] {
    std::array::from_fn(|corner| [1, 2, 4].map(|bit| if corner & bit == 0 { -0.5 } else { 0.5 }))
}

fn cube_indices() -> Vec<u32> {
    let sides = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
    sides.iter().flat_map(|&[a, b, c, d]| [a, b, c, a, c, d]).collect()
}

#[derive(Clone)]
pub struct Gltf {
    pub json: Value,
    pub bin: Vec<u8>,
}

impl Gltf {
    pub fn new() -> Self {
        Self { json: json!({"asset": {"version": "2.0"}}), bin: vec![] }
    }

    /// Appends to one of the document's lists and returns the index.
    pub fn push(&mut self, list: &str, entry: Value) -> usize {
        let list = self.json.as_object_mut().unwrap().entry(list).or_insert(json!([])).as_array_mut().unwrap();
        list.push(entry);
        list.len() - 1
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({"buffer": 0, "byteOffset": self.bin.len(), "byteLength": bytes.len()});
        self.bin.extend(bytes);
        self.bin.resize(self.bin.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    pub fn accessor<T: Pod>(&mut self, rows: &[T], component: u32, shape: &str) -> usize {
        let view = self.view(cast_slice(rows));
        self.push(
            "accessors",
            json!({"bufferView": view, "componentType": component, "count": rows.len(), "type": shape}),
        )
    }

    /// A node with a mesh of one primitive.
    pub fn object(&mut self, name: &str, primitive: Value) -> usize {
        let mesh = self.push("meshes", json!({"primitives": [primitive]}));
        self.push("nodes", json!({"name": name, "mesh": mesh}))
    }

    /// Mesh 0 is the unit cube, and there is no node yet.
    pub fn with_cube() -> Self {
        let mut file = Self::new();
        let positions = file.accessor(&cube_corners(), F32, "VEC3");
        let indices = file.accessor(&cube_indices(), U32, "SCALAR");
        file.push("meshes", json!({"primitives": [{"attributes": {"POSITION": positions}, "indices": indices}]}));
        file
    }

    /// Places the cube.
    pub fn block(&mut self, name: &str, centre: [f64; 3], size: [f64; 3]) -> usize {
        self.push("nodes", json!({"name": name, "mesh": 0, "translation": centre, "scale": size}))
    }

    /// A triangle with texture coordinates and this image.
    pub fn textured(&mut self, name: &str, image: Value) {
        let source = self.push("images", image);
        let index = self.push("textures", json!({"source": source}));
        let material = self.push("materials", json!({"pbrMetallicRoughness": {"baseColorTexture": {"index": index}}}));
        let positions = self.accessor(&TRIANGLE, F32, "VEC3");
        let uvs = self.accessor(&TRIANGLE.map(|[x, y, _]| [x, y]), F32, "VEC2");
        self.object(name, json!({"attributes": {"POSITION": positions, "TEXCOORD_0": uvs}, "material": material}));
    }

    /// As JSON, with its buffer at `uri`.
    pub fn text_with(&self, uri: &str) -> String {
        let mut file = self.clone();
        file.push("buffers", json!({"uri": uri, "byteLength": self.bin.len()}));
        format!("{:#}", file.json)
    }

    pub fn text(&self) -> String {
        self.text_with(&data_uri(&self.bin))
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut file = self.clone();
        file.push("buffers", json!({"byteLength": self.bin.len()}));
        file.json["buffers"].as_array_mut().unwrap().rotate_right(1);
        let header = gltf::binary::Header { magic: *b"glTF", version: 2, length: 0 };
        gltf::Glb { header, json: file.json.to_string().into_bytes().into(), bin: Some(file.bin.into()) }
            .to_vec()
            .unwrap()
    }

    pub fn requiring(mut self, extension: &str) -> Self {
        self.push("extensionsRequired", extension.into());
        self
    }
}

pub fn data_uri(bytes: &[u8]) -> String {
    format!("data:application/octet-stream;base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
}

/// 8 x 20 x 12 m, on the ground at the origin.
pub fn house() -> Gltf {
    let mut file = Gltf::with_cube();
    file.block("house", [0.0, 10.0, 0.0], [8.0, 20.0, 12.0]);
    file
}

/// The house as gltfpack stores it by default: 14 bits in padded 16-bit integers, which the node scales back.
pub fn quantized_house() -> Gltf {
    let mut file = Gltf::new().requiring("KHR_mesh_quantization");
    let steps = cube_corners().map(|[x, y, z]| [x, y, z, -0.5].map(|it| ((it + 0.5) * 16383.0) as u16));
    let positions = file.accessor(&steps, U16, "VEC3");
    file.json["bufferViews"][0]["byteStride"] = 8.into();
    let indices = file.accessor(&cube_indices().iter().map(|&it| it as u16).collect::<Vec<_>>(), U16, "SCALAR");
    file.object("house", json!({"attributes": {"POSITION": positions}, "indices": indices}));
    file.json["nodes"][0]["translation"] = json!([-4, 0, -6]);
    file.json["nodes"][0]["scale"] = json!([8.0, 20.0, 12.0].map(|metres| metres / 16383.0));
    file
}

pub fn meshopt_house() -> Gltf {
    let (mut file, workspace) = (quantized_house().requiring("EXT_meshopt_compression"), &mut Workspace::default());
    let vertices = encode_vertex_buffer(&file.bin[..64], 8, 8, Default::default(), workspace).unwrap();
    let indices = encode_index_buffer(&cube_indices(), Default::default(), workspace).unwrap();
    file.bin.clear();
    file.push("buffers", json!({"byteLength": 136, "extensions": {"EXT_meshopt_compression": {"fallback": true}}}));
    for (view, (bytes, mode, count, stride)) in
        [(vertices, "ATTRIBUTES", 8, 8), (indices, "TRIANGLES", 36, 2)].into_iter().enumerate()
    {
        file.json["bufferViews"][view]["buffer"] = 1.into();
        file.json["bufferViews"][view]["extensions"]["EXT_meshopt_compression"] = json!({
            "buffer": 0, "byteOffset": file.bin.len(), "byteLength": bytes.len(),
            "mode": mode, "count": count, "byteStride": stride,
        });
        file.bin.extend(bytes);
    }
    file
}

/// Each corner's colour is its place in the cube.
pub fn draco_house() -> Gltf {
    let mut mesh = draco_core::Mesh::new();
    let mut add = |kind, data_type, bytes: &[u8]| {
        let mut attribute = PointAttribute::new();
        attribute.init(kind, 3, data_type, data_type == DataType::Uint8, 8);
        attribute.buffer_mut().write(0, bytes);
        mesh.add_attribute(attribute)
    };
    let position = add(GeometryAttributeType::Position, DataType::Float32, cast_slice(&cube_corners()));
    let colors = cube_corners().map(|corner| corner.map(|it| if it > 0.0 { 200 } else { 40 }));
    let color = add(GeometryAttributeType::Color, DataType::Uint8, colors.as_flattened());
    cube_indices().as_chunks().0.iter().for_each(|face| mesh.add_face(face.map(draco_core::PointIndex)));
    let (mut encoder, mut stream) = (MeshEncoder::new(), EncoderBuffer::new());
    encoder.set_mesh(mesh);
    encoder.encode(&EncoderOptions::new(), &mut stream).unwrap();

    let mut file = house().requiring("KHR_draco_mesh_compression");
    (file.bin, file.json["bufferViews"]) = (vec![], json!([]));
    file.push("accessors", json!({"componentType": U8, "normalized": true, "count": 8, "type": "VEC3"}));
    (0..2).for_each(|index| drop(file.json["accessors"][index].as_object_mut().unwrap().remove("bufferView")));
    let draco = json!({"bufferView": file.view(stream.data()), "attributes": {"POSITION": position, "COLOR_0": color}});
    let primitive = &mut file.json["meshes"][0]["primitives"][0];
    (primitive["attributes"]["COLOR_0"], primitive["extensions"]["KHR_draco_mesh_compression"]) = (2.into(), draco);
    file
}
