//! Typed arrays over buffer views: any component type, interleaved, quantised or sparse.

use std::borrow::Cow;

use gltf::json::accessor::{BYTE, FLOAT, SHORT, UNSIGNED_BYTE, UNSIGNED_INT, UNSIGNED_SHORT};

use super::buffers::Buffers;
use super::document::{Accessor, SparseArray, entry};
use super::{At, Parsed};
use crate::scene::load::binary::Scalar;

/// Rows of numbers, checked to lie within their bytes and converted as they are read.
pub(super) struct Rows<'a> {
    bytes: Cow<'a, [u8]>,
    layout: Layout,
    stride: usize,
    pub count: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Layout {
    kind: Scalar,
    pub width: usize,
    /// The stored value that stands for 1, if they are normalised.
    greatest: Option<f64>,
}

impl Layout {
    pub fn new(component_type: u32, width: usize, normalized: bool) -> Parsed<Self> {
        let (kind, greatest) = match component_type {
            BYTE => (Scalar::I8, Some(127.0)),
            UNSIGNED_BYTE => (Scalar::U8, Some(255.0)),
            SHORT => (Scalar::I16, Some(32767.0)),
            UNSIGNED_SHORT => (Scalar::U16, Some(65535.0)),
            UNSIGNED_INT => (Scalar::U32, None),
            FLOAT => (Scalar::F32, None),
            other => return Err(format!("unknown component type {other}").into()),
        };
        Ok(Self { kind, width, greatest: greatest.filter(|_| normalized) })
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
        self.kind.size() * self.width
    }

    /// What a stored value stands for.
    #[inline]
    pub fn scaled(&self, value: f64) -> f64 {
        self.greatest.map_or(value, |greatest| f64::max(value / greatest, -1.0))
    }
}

impl<'a> Rows<'a> {
    pub fn new(bytes: Cow<'a, [u8]>, layout: Layout, stride: Option<usize>, count: usize) -> Parsed<Self> {
        let stride = stride.filter(|&stride| stride > 0).unwrap_or(layout.row_size());
        if stride < layout.row_size() {
            return Err(format!("a stride of {stride} bytes is shorter than an element").into());
        }
        if count > 0 && (count - 1).saturating_mul(stride).saturating_add(layout.row_size()) > bytes.len() {
            return Err(format!("{count} elements do not fit into its {} bytes", bytes.len()).into());
        }
        Ok(Self { bytes, layout, stride, count })
    }

    /// Row `index`. Components that it lacks are 1, which suits a colour without alpha.
    pub fn get<const N: usize>(&self, index: usize) -> [f64; N] {
        let (row, layout) = (self.raw(index), &self.layout);
        std::array::from_fn(|component| layout.kind.at(row, component).map_or(1.0, |it| layout.scaled(it)))
    }

    fn raw(&self, index: usize) -> &[u8] {
        &self.bytes[index * self.stride..][..self.layout.row_size()]
    }
}

impl Buffers<'_> {
    /// The rows of accessor `index`, which must have at least `width` components.
    pub fn rows(&self, index: usize, width: usize) -> Parsed<Rows<'_>> {
        let accessor = entry(&self.document.accessors, "accessor", index)?;
        self.read(accessor, width).at(format_args!("accessor {index}"))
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
