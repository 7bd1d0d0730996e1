//! The bytes behind a document: the GLB's own chunk, data URIs, files beside it, and meshopt-compressed views.

use std::borrow::Cow;
use std::sync::OnceLock;

use meshoptimizer_rs::codec::{self, Filter, Mode};
use meshoptimizer_rs::{Limits, Workspace};

use super::document::{Document, Meshopt, entry};
use super::limits::Budget;
use super::{At, Loader, Parsed};
use crate::scene::load::files::{Wanted, name_of};

pub(super) struct Buffers<'a> {
    pub document: &'a Document,
    pub budget: &'a Budget,
    /// A buffer that cannot be read is an error only when something needs it.
    buffers: Vec<Parsed<Cow<'a, [u8]>>>,
    /// For each view, what it unpacks to, once that has been needed.
    unpacked: Vec<OnceLock<Parsed<Vec<u8>>>>,
}

impl<'a> Buffers<'a> {
    pub fn new<'b: 'a>(document: &'a Document, chunk: Option<&'a [u8]>, loader: &mut Loader<'b>) -> Self {
        let budget = loader.budget;
        let buffers = document.buffers.iter().enumerate().map(|(index, buffer)| match &buffer.uri {
            Some(uri) => loader.fetch(uri, Wanted::Buffer).map(Cow::Owned).at(name_of(uri)),
            None => chunk.filter(|_| index == 0).map(Cow::Borrowed).ok_or_else(|| "has no data".into()),
        });
        let unpacked = document.buffer_views.iter().map(|_| OnceLock::new()).collect();
        Self { document, budget, buffers: buffers.collect(), unpacked }
    }

    pub fn view(&self, index: usize) -> Parsed<&[u8]> {
        let view = entry(&self.document.buffer_views, "buffer view", index)?;
        let Some(packed) = &view.extensions.meshopt else {
            return self.range(view.buffer, view.byte_offset, view.byte_length);
        };
        let unpacked = self.unpacked[index].get_or_init(|| self.unpack(packed));
        unpacked.as_deref().map_err(Clone::clone).at(format_args!("buffer view {index}"))
    }

    fn range(&self, buffer: usize, offset: usize, length: usize) -> Parsed<&[u8]> {
        let bytes = entry(&self.buffers, "buffer", buffer)?
            .as_ref()
            .map_err(Clone::clone)
            .at(format_args!("buffer {buffer}"))?;
        let range = bytes.get(offset..offset.saturating_add(length));
        Ok(range
            .ok_or_else(|| format!("buffer {buffer} ends after {} bytes, before {offset} + {length}", bytes.len()))?)
    }

    fn unpack(&self, packed: &Meshopt) -> Parsed<Vec<u8>> {
        let &Meshopt { count, byte_stride: stride, .. } = packed;
        let source = self.range(packed.buffer, packed.byte_offset, packed.byte_length)?;
        self.budget.claim(count.saturating_mul(stride) as u64)?;
        let decode = || {
            let workspace = &mut Workspace::new(Limits { max_bytes: usize::MAX, max_work: u64::MAX });
            let mut bytes = match Mode::parse(&packed.mode)? {
                // Unlike the decoder of whole views, this takes the later streams of the KHR extension too.
                Mode::Attributes => codec::decode_vertex_buffer(count, stride, source, workspace)?,
                mode => codec::decode_buffer_view(mode, Filter::None, count, stride, source, workspace)?,
            };
            let filter = match packed.filter.as_deref().unwrap_or("NONE") {
                "NONE" => return Ok(bytes),
                "OCTAHEDRAL" => codec::decode_filter_oct,
                "QUATERNION" => codec::decode_filter_quat,
                "EXPONENTIAL" => codec::decode_filter_exp,
                "COLOR" => codec::decode_filter_color,
                _ => return Err(meshoptimizer_rs::Error::InvalidParameter),
            };
            filter(&mut bytes, count, stride, workspace)?;
            Ok(bytes)
        };
        decode().map_err(|error: meshoptimizer_rs::Error| format!("meshopt: {error}").into())
    }
}
