//! Typed arrays over buffer views: any component type, interleaved, quantised or sparse.

use std::borrow::Cow;

use gltf::json::accessor::{Accessor, ComponentType, sparse::Sparse};
use gltf::json::validation::Checked::Valid;

use super::buffers::Buffers;
use super::document::entry;
use crate::scene::load::{At, Parsed, Scalar};

const UNKNOWN: &str = "has a type or a component type that is not known";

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
    pub fn new(component: ComponentType, width: usize, normalized: bool) -> Self {
        let (kind, greatest) = match component {
            ComponentType::I8 => (Scalar::I8, Some(127.0)),
            ComponentType::U8 => (Scalar::U8, Some(255.0)),
            ComponentType::I16 => (Scalar::I16, Some(32767.0)),
            ComponentType::U16 => (Scalar::U16, Some(65535.0)),
            ComponentType::U32 => (Scalar::U32, None),
            ComponentType::F32 => (Scalar::F32, None),
        };
        Self { kind, width, greatest: greatest.filter(|_| normalized) }
    }

    /// The layout of an accessor that must have at least `least` components.
    pub fn of(accessor: &Accessor, least: usize) -> Parsed<Self> {
        let (Valid(kind), Valid(shape)) = (accessor.component_type, accessor.type_) else { Err(UNKNOWN)? };
        match shape.multiplicity() {
            width if width >= least => Ok(Self::new(kind.0, width, accessor.normalized)),
            _ => Err(format!("is {}, but {least} components are needed", format!("{shape:?}").to_uppercase()).into()),
        }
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
        self.read(accessor, self.document.count(index)? as usize, width).at(format_args!("accessor {index}"))
    }

    fn read(&self, accessor: &Accessor, count: usize, width: usize) -> Parsed<Rows<'_>> {
        let (layout, offset) = (Layout::of(accessor, width)?, accessor.byte_offset.unwrap_or_default().0);
        let dense = accessor.buffer_view.map(|view| self.slice(view.value(), offset, layout, count)).transpose()?;
        let size = layout.row_size();
        if dense.is_none() || accessor.sparse.is_some() {
            let replaced = accessor.sparse.as_ref().map_or(0, |sparse| sparse.count.0);
            self.budget.claim(replaced.saturating_add(count as u64).saturating_mul(size as u64))?;
        }
        let mut bytes = match (dense, &accessor.sparse) {
            (Some(dense), None) => return Ok(dense),
            (Some(dense), Some(_)) => (0..count).flat_map(|row| dense.raw(row)).copied().collect(),
            (None, _) => vec![0; count * size],
        };
        if let Some(Sparse { count, indices, values, .. }) = &accessor.sparse {
            let (Valid(kind), count) = (indices.component_type, count.0 as usize) else { Err(UNKNOWN)? };
            let whole = Layout::new(kind.0, 1, false);
            let indices = self.slice(indices.buffer_view.value(), indices.byte_offset.0, whole, count)?;
            let values = self.slice(values.buffer_view.value(), values.byte_offset.0, layout, count)?;
            for value in 0..indices.count {
                let [row] = indices.get(value);
                let target = bytes.chunks_exact_mut(size).nth(row as usize);
                target.ok_or_else(|| format!("sparse index {row} is out of range"))?.copy_from_slice(values.raw(value));
            }
        }
        Rows::new(bytes.into(), layout, None, count)
    }

    fn slice(&self, view: usize, offset: u64, layout: Layout, count: usize) -> Parsed<Rows<'_>> {
        let bytes = self.view(view)?.get(offset as usize..).ok_or("starts beyond its buffer view")?;
        Rows::new(bytes.into(), layout, self.document.buffer_views[view].byte_stride.map(|it| it.0), count)
    }
}
