//! The bytes behind a document: the GLB's own chunk, data URIs and files beside it.

use std::borrow::Cow;

use base64::Engine;
use percent_encoding::percent_decode_str;

use super::document::{Document, entry};
use super::{Loader, Parsed};

pub(super) struct Buffers<'a> {
    pub document: &'a Document,
    /// A buffer that cannot be read is an error only when something needs it.
    buffers: Vec<Parsed<Cow<'a, [u8]>>>,
}

impl<'a> Buffers<'a> {
    pub fn new(document: &'a Document, chunk: Option<&'a [u8]>, loader: &mut Loader) -> Self {
        let buffers = document.buffers.iter().enumerate().map(|(index, buffer)| match &buffer.uri {
            Some(uri) => fetch(uri, loader).map(Cow::Owned),
            None => chunk.filter(|_| index == 0).map(Cow::Borrowed).ok_or_else(|| "has no data".into()),
        });
        Self { document, buffers: buffers.collect() }
    }

    pub fn view(&self, index: usize) -> Parsed<&[u8]> {
        let view = entry(&self.document.buffer_views, "buffer view", index)?;
        self.range(view.buffer, view.byte_offset, view.byte_length)
    }

    fn range(&self, buffer: usize, offset: usize, length: usize) -> Parsed<&[u8]> {
        let bytes =
            entry(&self.buffers, "buffer", buffer)?.as_ref().map_err(|cause| format!("buffer {buffer}: {cause}"))?;
        let range = bytes.get(offset..offset.saturating_add(length));
        range.ok_or_else(|| format!("buffer {buffer} ends after {} bytes, before {offset} + {length}", bytes.len()))
    }
}

/// The bytes of a data URI or of a file beside the document.
pub(super) fn fetch(uri: &str, loader: &mut Loader) -> Parsed<Vec<u8>> {
    if let Some(data) = uri.strip_prefix("data:") {
        let (_, text) = data.split_once(";base64,").ok_or("the data URI is not base64")?;
        let decoded = base64::engine::general_purpose::STANDARD_NO_PAD.decode(text.trim_end_matches('='));
        return decoded.map_err(|error| format!("data URI: {error}"));
    }
    let name = percent_decode_str(uri).decode_utf8_lossy();
    let path = loader.folder.join(&*name);
    loader.read_file(&path).map_err(|cause| format!("{name}: {cause}"))
}
