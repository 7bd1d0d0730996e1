//! The binary half of a GLB, and the container.

use std::io::{self, Write};

use glam::Vec3;
use gltf::json::accessor::{FLOAT, UNSIGNED_BYTE, UNSIGNED_INT, UNSIGNED_SHORT};
use serde::Serialize;

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Data {
    #[serde(skip)]
    pub bytes: Vec<u8>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    buffer_views: Vec<View>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    accessors: Vec<Accessor>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct View {
    buffer: u8,
    byte_offset: usize,
    byte_length: usize,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Accessor {
    buffer_view: usize,
    component_type: u32,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    normalized: bool,
    count: usize,
    #[serde(rename = "type")]
    shape: &'static str,
    #[serde(flatten)]
    bounds: Option<Bounds>,
}

#[derive(Serialize)]
struct Bounds {
    min: [f64; 3],
    max: [f64; 3],
}

impl Data {
    /// Appends bytes and returns their buffer view.
    pub fn view(&mut self, bytes: impl IntoIterator<Item = u8>) -> usize {
        let byte_offset = self.bytes.len();
        self.bytes.extend(bytes);
        self.buffer_views.push(View { buffer: 0, byte_offset, byte_length: self.bytes.len() - byte_offset });
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.buffer_views.len() - 1
    }

    fn accessor(&mut self, buffer_view: usize, component_type: u32, width: usize, count: usize) -> usize {
        let (shape, normalized) = (["SCALAR", "VEC2", "VEC3", "VEC4"][width - 1], component_type == UNSIGNED_BYTE);
        self.accessors.push(Accessor { buffer_view, component_type, normalized, count, shape, bounds: None });
        self.accessors.len() - 1
    }

    pub fn floats<const N: usize>(&mut self, rows: impl ExactSizeIterator<Item = [f32; N]>) -> usize {
        let count = rows.len();
        let view = self.view(rows.flatten().flat_map(f32::to_le_bytes));
        self.accessor(view, FLOAT, N, count)
    }

    pub fn positions(&mut self, rows: impl ExactSizeIterator<Item = Vec3> + Clone) -> usize {
        let [min, max] =
            [Vec3::min, Vec3::max].map(|pick| rows.clone().reduce(pick).unwrap_or_default().as_dvec3().into());
        let accessor = self.floats(rows.map(Into::into));
        self.accessors[accessor].bounds = Some(Bounds { min, max });
        accessor
    }

    pub fn colors(&mut self, rows: impl ExactSizeIterator<Item = [u8; 4]>) -> usize {
        let count = rows.len();
        let view = self.view(rows.flatten());
        self.accessor(view, UNSIGNED_BYTE, 4, count)
    }

    pub fn indices(&mut self, indices: &[u32]) -> usize {
        // The greatest value of a type is reserved for restarting strips.
        let (view, component_type) = if indices.iter().all(|&index| index < u16::MAX.into()) {
            (self.view(indices.iter().flat_map(|&index| (index as u16).to_le_bytes())), UNSIGNED_SHORT)
        } else {
            (self.view(indices.iter().flat_map(|index| index.to_le_bytes())), UNSIGNED_INT)
        };
        self.accessor(view, component_type, 1, indices.len())
    }
}

pub(super) fn write(json: Vec<u8>, binary: &[u8], out: &mut dyn Write) -> io::Result<()> {
    const HEADERS_AND_PADDING: usize = 32;
    let length = u32::try_from(json.len() + binary.len() + HEADERS_AND_PADDING)
        .map_err(|_| io::Error::other("the scene needs more than the 4 GiB that a GLB can hold"))?;
    let header = gltf::binary::Header { magic: *b"glTF", version: 2, length };
    let glb = gltf::Glb { header, json: json.into(), bin: (!binary.is_empty()).then(|| binary.into()) };
    glb.to_writer(out).map_err(io::Error::other)
}
