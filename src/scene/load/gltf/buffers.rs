//! The bytes behind a document: the GLB's own chunk, data URIs, files beside it, and meshopt-compressed views.

use std::borrow::Cow;
use std::sync::OnceLock;

use base64::Engine;
use meshoptimizer_rs::codec::{self, Filter, Mode};
use meshoptimizer_rs::{Limits, Workspace};
use percent_encoding::percent_decode_str;

use super::document::{Document, Meshopt, entry};
use super::limits::Budget;
use super::{Loader, Parsed};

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
            Some(uri) => fetch(uri, loader).map(Cow::Owned).map_err(|cause| format!("{}: {cause}", name_of(uri))),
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
        unpacked.as_deref().map_err(|cause| format!("buffer view {index}: {cause}"))
    }

    fn range(&self, buffer: usize, offset: usize, length: usize) -> Parsed<&[u8]> {
        let bytes =
            entry(&self.buffers, "buffer", buffer)?.as_ref().map_err(|cause| format!("buffer {buffer}: {cause}"))?;
        let range = bytes.get(offset..offset.saturating_add(length));
        range.ok_or_else(|| format!("buffer {buffer} ends after {} bytes, before {offset} + {length}", bytes.len()))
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
        decode().map_err(|error: meshoptimizer_rs::Error| format!("meshopt: {error}"))
    }
}

/// What to call a URI in a message.
pub(super) fn name_of(uri: &str) -> Cow<'_, str> {
    if uri.starts_with("data:") { "data URI".into() } else { percent_decode_str(uri).decode_utf8_lossy() }
}

/// The bytes of a data URI or of a file beside the document. Some exporters do not escape a `%` in a name.
pub(in crate::scene::load) fn fetch(uri: &str, loader: &Loader) -> Parsed<Vec<u8>> {
    if let Some(data) = uri.strip_prefix("data:") {
        let (_, text) = data.split_once(";base64,").ok_or("is not base64")?;
        let decoded = base64::engine::general_purpose::STANDARD_NO_PAD.decode(text.trim().trim_end_matches('='));
        return decoded.map_err(|error| error.to_string());
    }
    loader.read(&loader.files.find_uri(&loader.folder(), uri)?)
}
