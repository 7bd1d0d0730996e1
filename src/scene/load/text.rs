//! The one place where bytes become text, and words become numbers.
//!
//! Text is UTF-8, unless a byte-order mark or an XML declaration says otherwise. Other bytes become [`LOST`].

use std::borrow::Cow;
use std::fmt::Display;
use std::io::Read;

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;

pub(super) const LOST: char = char::REPLACEMENT_CHARACTER;

pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    UTF_8.decode(bytes).0
}

/// Like [`decode`] for a stream, which has `declared` its encoding in bytes that UTF-8 can read.
pub(super) fn decoding(source: impl Read, declared: &str) -> impl Read {
    let encoding = Encoding::for_label(declared.as_bytes()).map_or(UTF_8, Encoding::output_encoding);
    DecodeReaderBytesBuilder::new().encoding(Some(encoding)).bom_override(true).build(source)
}

/// A file of cells or settings, a tour or the like, with each line ended by `\n`.
#[cfg(feature = "viewer")]
pub(crate) fn read(path: &std::path::Path) -> crate::Result<String> {
    /// Some five million cells, or a recording of ten hours. It stops a device that never ends.
    const MOST_BYTES: u64 = 256 << 20;
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|error| crate::Error::file(path, error))? as u64 > MOST_BYTES {
        return Err(crate::Error::file(path, format_args!("is larger than {} MB", MOST_BYTES >> 20)));
    }
    Ok(decode(&bytes).replace("\r\n", "\n").replace('\r', "\n"))
}

/// Without spaces or padding. DOS ends a file with control-Z, and joined files have byte-order marks inside.
pub(crate) fn trimmed(text: &str) -> &str {
    text.trim_matches(|it: char| it.is_whitespace() || matches!(it, '\0' | '\u{1a}' | '\u{feff}'))
}

/// Trimmed lines, whichever way they end, with their numbers from 1.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (&str, usize)> {
    text.lines().flat_map(|line| line.trim_end_matches('\r').split('\r')).map(trimmed).zip(1..)
}

/// A number with a decimal point or comma. C's spellings of infinity and of not-a-number give NaN.
pub(crate) fn number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| {
        let word = word.trim().replace(',', ".").replace('\u{2212}', "-").to_ascii_lowercase();
        let is_not_finite = ["nan(", "#inf", "#ind", "#qnan", "#snan"].iter().any(|mark| word.contains(mark));
        if is_not_finite { Some(f64::NAN) } else { word.parse().ok() }
    })
}

/// The start of a text from a file, short enough to quote in a message.
pub(crate) fn excerpt(text: &str) -> impl Display {
    const LONGEST: usize = 60;
    std::fmt::from_fn(move |out| write!(out, "\"{text:.LONGEST$}{}\"", text.chars().nth(LONGEST).map_or("", |_| "...")))
}
