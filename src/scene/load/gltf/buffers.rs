//! The bytes behind a document: the GLB's own chunk, data URIs, files beside it, and meshopt-compressed views.

use std::borrow::Cow;
use std::sync::OnceLock;

use meshoptimizer_rs::codec::{self, Filter, Mode};
use meshoptimizer_rs::{Limits, Workspace};

use super::document::{Document, Meshopt, entry};
use crate::scene::load::{At, Budget, Fault, Loader, Parsed, Wanted, files, json};

const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];

pub(super) struct Buffers<'a> {
    pub document: &'a Document,
    pub budget: &'a Budget,
    /// A buffer that cannot be read is an error only when something needs it.
    buffers: Vec<Parsed<Cow<'a, [u8]>>>,
    /// For each view, what it unpacks to, once that has been needed.
    unpacked: Vec<OnceLock<Parsed<Vec<u8>>>>,
    /// For each table of features, and for one more, the rows of those before it.
    pub first_rows: OnceLock<Vec<u32>>,
}

impl<'a> Buffers<'a> {
    pub fn new<'b: 'a>(document: &'a Document, chunk: Option<&'a [u8]>, loader: &mut Loader<'b>) -> Self {
        let budget = loader.budget;
        let buffers = document.buffers.iter().enumerate().map(|(index, buffer)| match &buffer.uri {
            Some(uri) => loader.fetch(uri, Wanted::Buffer).map(Cow::Owned).at(files::name_of(uri)),
            None => chunk.filter(|_| index == 0).map(Cow::Borrowed).ok_or_else(|| "has no data".into()),
        });
        let unpacked = document.buffer_views.iter().map(|_| OnceLock::new()).collect();
        Self { document, budget, buffers: buffers.collect(), unpacked, first_rows: OnceLock::new() }
    }

    pub fn view(&self, index: usize) -> Parsed<&[u8]> {
        let view = entry(&self.document.buffer_views, "buffer view", index)?;
        let Some(packed) = MESHOPT.iter().find_map(|&name| view.extensions.as_ref()?.others.get(name)) else {
            let offset = view.byte_offset.unwrap_or_default();
            return self.range(view.buffer.value(), offset.0 as usize, view.byte_length.0 as usize);
        };
        let unpacked = self.unpacked[index].get_or_init(|| self.unpack(packed));
        unpacked.as_deref().map_err(Clone::clone).at(format_args!("buffer view {index}"))
    }

    fn range(&self, buffer: usize, offset: usize, length: usize) -> Parsed<&[u8]> {
        let bytes = entry(&self.buffers, "buffer", buffer)?.as_ref().map_err(Clone::clone);
        let bytes = bytes.at(format_args!("buffer {buffer}"))?;
        let short = || format!("buffer {buffer} ends after {} bytes, before {offset} + {length}", bytes.len());
        Ok(bytes.get(offset..offset.saturating_add(length)).ok_or_else(short)?)
    }

    fn unpack(&self, extension: &serde_json::Value) -> Parsed<Vec<u8>> {
        let read = serde_json::from_str(&json::rewritten(&extension.to_string())).map_err(Fault::of);
        let packed @ Meshopt { count, byte_stride: stride, .. } = read?;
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
