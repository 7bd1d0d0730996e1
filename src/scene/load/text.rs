//! Text as editors, shells and exporters of any locale save it.

use std::borrow::Cow;
use std::io::{self, BufRead, Cursor, Read};

/// What Windows-1252 has where Latin-1 has control characters.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// UTF-16 or UTF-8, with any byte that is not UTF-8 taken as Windows-1252. Marks and padding at the ends are dropped.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match Encoding::of(bytes).decode(bytes) {
        Cow::Borrowed(text) => unpadded(text).into(),
        Cow::Owned(text) => unpadded(&text).to_owned().into(),
    }
}

#[derive(Clone, Copy)]
enum Encoding {
    Bytes,
    Utf16(fn([u8; 2]) -> u16),
}

impl Encoding {
    fn of(start: &[u8]) -> Self {
        match start {
            [0xFF, 0xFE, ..] | [1..=127, 0, 1..=127, 0, ..] => Self::Utf16(u16::from_le_bytes),
            [0xFE, 0xFF, ..] | [0, 1..=127, 0, 1..=127, ..] => Self::Utf16(u16::from_be_bytes),
            _ => Self::Bytes,
        }
    }

    fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        match self {
            Self::Bytes => str::from_utf8(bytes).map_or_else(|_| mixed(bytes).into(), Cow::Borrowed),
            Self::Utf16(unit) => {
                String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>()).into()
            }
        }
    }

    /// Where `bytes` can be cut without cutting a letter, which has at most four.
    fn last_letter_start(self, bytes: &[u8]) -> usize {
        let starts_letter = |&at: &usize| match self {
            Self::Bytes => !(0x80..0xC0).contains(&bytes[at]),
            Self::Utf16(unit) => at % 2 == 0 && at + 1 < bytes.len() && unit([bytes[at], bytes[at + 1]]) >> 10 != 0x37,
        };
        (0..bytes.len()).rev().take(4).find(starts_letter).unwrap_or(bytes.len())
    }
}

fn mixed(bytes: &[u8]) -> String {
    let single = |&byte: &u8| WINDOWS_1252.chars().nth(usize::from(byte) - 0x80).unwrap_or(byte.into());
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(single));
    }
    text
}

/// DOS ends a file with control-Z.
fn unpadded(text: &str) -> &str {
    text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}'])
}

/// Trimmed lines, whichever way they end, with their numbers from 1. Joined files have byte-order marks inside.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = (&str, usize)> {
    let lines = text.lines().flat_map(|line| line.trim_end_matches('\r').split('\r'));
    lines.map(|line| line.trim_start_matches('\u{feff}').trim()).zip(1..)
}

/// A number with a decimal point or comma. C's spellings of infinity and of not-a-number give NaN.
pub(super) fn number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| {
        let word = word.trim().replace(',', ".").replace('\u{2212}', "-").to_ascii_lowercase();
        let is_not_finite = ["nan(", "#inf", "#ind", "#qnan", "#snan"].iter().any(|mark| word.contains(mark));
        if is_not_finite { Some(f64::NAN) } else { word.parse().ok() }
    })
}

/// The start of a text from a file, short enough to quote in a message.
pub(super) fn excerpt(text: &str) -> String {
    const LONGEST: usize = 60;
    text.char_indices()
        .nth(LONGEST)
        .map_or_else(|| format!("\"{text}\""), |(end, _)| format!("\"{}...\"", &text[..end]))
}

/// Like [`decode`] for a stream, which it gives as UTF-8.
pub(super) struct Decoder<R> {
    source: R,
    /// `None` until the first bytes have been seen.
    encoding: Option<Encoding>,
    /// The start of a letter whose end has not been read yet.
    undecoded: Vec<u8>,
    decoded: Cursor<String>,
    /// The line that the reader has come to, from 1.
    pub line: usize,
}

impl<R: Read> Decoder<R> {
    pub fn new(source: R) -> Self {
        Self { source, encoding: None, undecoded: vec![], decoded: Cursor::default(), line: 1 }
    }

    /// `false` at the end.
    fn decode_more(&mut self) -> io::Result<bool> {
        const PIECE_BYTES: u64 = 64 << 10;
        let is_last = (self.source.by_ref().take(PIECE_BYTES).read_to_end(&mut self.undecoded)? as u64) < PIECE_BYTES;
        let encoding = *self.encoding.get_or_insert_with(|| Encoding::of(&self.undecoded));
        let end = if is_last { self.undecoded.len() } else { encoding.last_letter_start(&self.undecoded) };
        self.decoded = Cursor::new(unpadded(&encoding.decode(&self.undecoded[..end])).into());
        self.undecoded.drain(..end);
        Ok(!is_last)
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.decoded.fill_buf()?.is_empty() && self.decode_more()? {}
        self.decoded.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        let passed = &self.decoded.get_ref().as_bytes()[self.decoded.position() as usize..][..count];
        self.line += passed.iter().filter(|&&byte| byte == b'\n').count();
        self.decoded.consume(count);
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(buffer).inspect(|&count| self.consume(count))
    }
}
