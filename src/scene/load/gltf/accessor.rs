//! Typed arrays over buffer views: any component type, interleaved, quantised or sparse.

use std::borrow::Cow;

use gltf::json::accessor::{BYTE, FLOAT, SHORT, UNSIGNED_BYTE, UNSIGNED_INT, UNSIGNED_SHORT};

use super::Parsed;
use super::buffers::Buffers;
use super::document::{Accessor, SparseArray, entry};

/// Rows of numbers, checked to lie within their bytes and converted as they are read.
pub(super) struct Rows<'a> {
    bytes: Cow<'a, [u8]>,
    layout: Layout,
    stride: usize,
    pub count: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Layout {
    component_type: u32,
    component_size: usize,
    pub width: usize,
    normalized: bool,
}

impl Layout {
    pub fn new(component_type: u32, width: usize, normalized: bool) -> Parsed<Self> {
        let component_size = match component_type {
            BYTE | UNSIGNED_BYTE => 1,
            SHORT | UNSIGNED_SHORT => 2,
            UNSIGNED_INT | FLOAT => 4,
            other => return Err(format!("unknown component type {other}")),
        };
        Ok(Self { component_type, component_size, width, normalized })
    }

    /// The layout of an accessor that must have at least `least` components.
    pub fn of(accessor: &Accessor, least: usize) -> Parsed<Self> {
        let width = ["SCALAR", "VEC2", "VEC3", "VEC4"].iter().position(|shape| *shape == accessor.shape);
        let width =
            width.map(|index| index + 1).or((accessor.shape == "MAT4").then_some(16)).filter(|&width| width >= least);
        let width = width.ok_or_else(|| format!("is {}, but {least} components are needed", accessor.shape))?;
        Self::new(accessor.component_type, width, accessor.normalized)
    }

    fn row_size(&self) -> usize {
        self.component_size * self.width
    }

    #[inline]
    fn component(&self, bytes: &[u8]) -> f64 {
        self.scaled(match self.component_type {
            FLOAT => f32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
            UNSIGNED_INT => u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
            UNSIGNED_SHORT => u16::from_le_bytes([bytes[0], bytes[1]]).into(),
            SHORT => i16::from_le_bytes([bytes[0], bytes[1]]).into(),
            UNSIGNED_BYTE => bytes[0].into(),
            _ => bytes[0].cast_signed().into(),
        })
    }

    /// What a stored value stands for.
    #[inline]
    pub fn scaled(&self, value: f64) -> f64 {
        let greatest = match self.component_type {
            _ if !self.normalized => return value,
            UNSIGNED_SHORT => 65535.0,
            SHORT => 32767.0,
            UNSIGNED_BYTE => 255.0,
            BYTE => 127.0,
            _ => return value,
        };
        f64::max(value / greatest, -1.0)
    }
}

impl<'a> Rows<'a> {
    pub fn new(bytes: Cow<'a, [u8]>, layout: Layout, stride: Option<usize>, count: usize) -> Parsed<Self> {
        let stride = stride.filter(|&stride| stride > 0).unwrap_or(layout.row_size());
        if stride < layout.row_size() {
            return Err(format!("a stride of {stride} bytes is shorter than an element"));
        }
        if count > 0 && (count - 1).saturating_mul(stride).saturating_add(layout.row_size()) > bytes.len() {
            return Err(format!("{count} elements do not fit into its {} bytes", bytes.len()));
        }
        Ok(Self { bytes, layout, stride, count })
    }

    /// Row `index`. Components that it lacks are 1, which suits a colour without alpha.
    pub fn get<const N: usize>(&self, index: usize) -> [f64; N] {
        let (row, layout) = (&self.bytes[index * self.stride..], &self.layout);
        std::array::from_fn(
            |i| if i < layout.width { layout.component(&row[i * layout.component_size..]) } else { 1.0 },
        )
    }

    fn raw(&self, index: usize) -> &[u8] {
        &self.bytes[index * self.stride..][..self.layout.row_size()]
    }
}

impl Buffers<'_> {
    /// The rows of accessor `index`, which must have at least `width` components.
    pub fn rows(&self, index: usize, width: usize) -> Parsed<Rows<'_>> {
        let accessor = entry(&self.document.accessors, "accessor", index)?;
        self.read(accessor, width).map_err(|cause| format!("accessor {index}: {cause}"))
    }

    fn read(&self, accessor: &Accessor, width: usize) -> Parsed<Rows<'_>> {
        let (layout, count) = (Layout::of(accessor, width)?, accessor.count as usize);
        let dense =
            accessor.buffer_view.map(|view| self.slice(view, accessor.byte_offset, layout, count)).transpose()?;
        let size = layout.row_size();
        if dense.is_none() || accessor.sparse.is_some() {
            self.budget.claim(count as u64 * size as u64)?;
        }
        let mut bytes = match (dense, &accessor.sparse) {
            (Some(dense), None) => return Ok(dense),
            (Some(dense), Some(_)) => (0..count).flat_map(|row| dense.raw(row)).copied().collect(),
            (None, _) => vec![0; count * size],
        };
        if let Some(sparse) = &accessor.sparse {
            let array = |array: &SparseArray, layout| {
                self.slice(array.buffer_view, array.byte_offset, layout, sparse.count as usize)
            };
            let indices = array(&sparse.indices, Layout::new(sparse.indices.component_type.unwrap_or(0), 1, false)?)?;
            let values = array(&sparse.values, layout)?;
            for value in 0..indices.count {
                let [row] = indices.get(value);
                let target = bytes.chunks_exact_mut(size).nth(row as usize);
                target.ok_or_else(|| format!("sparse index {row} is out of range"))?.copy_from_slice(values.raw(value));
            }
        }
        Rows::new(bytes.into(), layout, None, count)
    }

    fn slice(&self, view: usize, offset: usize, layout: Layout, count: usize) -> Parsed<Rows<'_>> {
        let bytes = self.view(view)?.get(offset..).ok_or("starts beyond its buffer view")?;
        Rows::new(bytes.into(), layout, self.document.buffer_views[view].byte_stride, count)
    }
}
