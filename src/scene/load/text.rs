//! Text as editors, shells and exporters of any locale save it.

use std::borrow::Cow;

/// What Windows-1252 has where Latin-1 has control characters.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// UTF-16 or UTF-8, with any byte that is not UTF-8 taken as Windows-1252. Marks and padding at the ends are dropped.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xFF, 0xFE, ..] | [1..=127, 0, 1..=127, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=127, 0, 1..=127, ..] => utf16(u16::from_be_bytes),
        _ => match str::from_utf8(bytes) {
            Ok(text) => return unpadded(text).into(),
            Err(_) => mixed(bytes),
        },
    };
    unpadded(&text).to_owned().into()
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
