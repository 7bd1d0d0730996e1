//! `KHR_draco_mesh_compression`: a primitive's faces and attributes from one compressed stream.

use draco_core::{DecodeLimits, DecoderBuffer, MeshDecoder};
use gltf::json::accessor::{Accessor, ComponentType};

use super::Parsed;
use super::accessor::{Layout, Rows};
use super::buffers::Buffers;
use super::document::Draco;
use super::mesh::Declared;

/// Above what the attributes of any real vertex take.
const MOST_BYTES_A_VERTEX: u64 = 256;
/// What the decoder takes for its tables of corners.
const FACE_BYTES: u64 = 64;

pub(super) struct Decoded<'a> {
    mesh: draco_core::Mesh,
    extension: &'a Draco,
}

impl<'a> Decoded<'a> {
    /// The stream may hold little more than the `declared` triangles, which are what the limits were checked for.
    pub fn new(extension: &'a Draco, declared: Declared, buffers: &Buffers) -> Parsed<Self> {
        let (faces, budget, bytes) =
            (2 * declared.triangles + 1024, buffers.budget, buffers.view(extension.buffer_view)?);
        budget.charge(bytes.len() as u64).and(budget.borrow(faces * FACE_BYTES))?;
        let limits = DecodeLimits::default().with_max_faces(faces).with_max_points(3 * faces);
        let limits = limits.with_max_decoded_bytes(budget.most().min(3 * faces * MOST_BYTES_A_VERTEX));
        let (mut stream, mut mesh) = (DecoderBuffer::new(bytes).with_limits(limits), draco_core::Mesh::new());
        MeshDecoder::new().decode(&mut stream, &mut mesh).map_err(|error| format!("Draco: {error}"))?;
        let held = Declared { triangles: mesh.faces().len() as u64, vertices: mesh.num_points() as u64 };
        if held.vertices > 3 * faces {
            Err(format!("Draco: {} vertices are too many for {} triangles", held.vertices, declared.triangles))?;
        }
        budget.claim(held.bytes().saturating_sub(declared.bytes()))?;
        Ok(Self { mesh, extension })
    }

    pub fn triangles(&self) -> Vec<[u32; 3]> {
        self.mesh.faces().iter().map(|face| face.map(|point| point.0)).collect()
    }

    /// An attribute in the shape that its accessor gives it, or `None` if it is not part of the stream.
    pub fn rows(&self, name: &str, accessor: &Accessor, width: usize) -> Parsed<Option<Rows<'static>>> {
        let Some(&id) = self.extension.attributes.get(name) else { return Ok(None) };
        let attribute = self.mesh.attribute_by_unique_id(id).ok_or_else(|| format!("Draco: {name} is missing"))?;
        let (layout, count) = (Layout::of(accessor, width)?, self.mesh.num_points());
        let is_whole = attribute.data_type() != draco_core::DataType::Float32;
        let scale = |value: f32| if is_whole { layout.scaled(value.into()) as f32 } else { value };
        let values = attribute.read_f32s(count, layout.width);
        let bytes: Vec<u8> = values.into_iter().flat_map(|value| scale(value).to_le_bytes()).collect();
        Rows::new(bytes.into(), Layout::new(ComponentType::F32, layout.width, false), None, count).map(Some)
    }
}
