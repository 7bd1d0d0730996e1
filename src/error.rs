//! The one error type. Every message is a single line.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// What went wrong.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read, understood or written.
    #[error("{}: {cause}", printable(&path.to_string_lossy()))]
    #[non_exhaustive]
    File {
        /// The file at fault.
        path: PathBuf,
        /// The place in it, where there is one, and the reason.
        cause: String,
    },
    /// A value from the caller makes no sense.
    #[error("{}", message(.0))]
    Invalid(String),
    /// A [`World`](crate::World) refused a mesh or an edit.
    #[error(transparent)]
    World(#[from] crate::WorldError),
    /// There is no usable adapter, or a GPU job failed or came back incomplete.
    #[error("GPU: {0}")]
    Gpu(String),
    /// The work was stopped through [`Job::cancel`](crate::Job::cancel).
    #[error("cancelled")]
    Cancelled,
}

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn file(path: impl AsRef<Path>, cause: impl Display) -> Self {
        Self::File { path: path.as_ref().to_owned(), cause: message(&cause.to_string()) }
    }

    pub(crate) fn gpu(cause: impl Display) -> Self {
        Self::Gpu(message(&cause.to_string()))
    }
}

/// `text` on one line, without control characters or marks that reorder it, so that words from a file cannot drive a
/// terminal or pass for others.
pub(crate) fn printable(text: &str) -> String {
    let breaks_line = |letter: char| letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}');
    let reorders = |letter| matches!(letter, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let text = text.replace(reorders, "");
    text.split(breaks_line).map(str::trim).filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
}

/// Like [`printable`], with an exponent for each number that Rust has spelt out in dozens of digits, and without the
/// middle of a text that a name from a file has made longer than a screen.
pub(crate) fn message(text: &str) -> String {
    /// Of the start, which has the place, and of the end, which has the cause.
    const KEPT_BYTES: usize = 1000;
    /// The 20 digits of a 64-bit id stay, as do the 17 of a double with a point and a few zeros before them.
    const LONGEST_NUMBER: usize = 24;
    let is_numeral = |letter: char| letter.is_ascii_digit() || letter == '.';
    let (text, mut short) = (printable(text), String::new());
    for piece in text.split_inclusive(|letter| !is_numeral(letter)) {
        let (digits, rest) = piece.split_at(piece.trim_end_matches(|letter: char| !letter.is_ascii_digit()).len());
        match digits.parse::<f64>() {
            Ok(number) if digits.len() > LONGEST_NUMBER => short += &format!("{number:e}{rest}"),
            _ => short += piece,
        }
    }
    if short.len() > 2 * KEPT_BYTES {
        let middle = short.floor_char_boundary(KEPT_BYTES)..short.ceil_char_boundary(short.len() - KEPT_BYTES);
        short.replace_range(middle, "...");
    }
    short
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_from_a_file_cannot_drive_a_terminal() {
        assert_eq!(printable("a\u{1b}[2J\r\nb\u{2028}c"), "a [2J b c");
        assert_eq!(printable("house\u{202e}blg.exe\u{2066}"), "houseblg.exe");
        assert_eq!(printable("Straße 東京 می\u{200c}خانه"), "Straße 東京 می\u{200c}خانه");
    }

    #[test]
    fn an_endless_name_leaves_the_place_and_the_cause() {
        let short = message(&format!("house {}: has no walls", "é".repeat(1 << 20)));
        assert!(short.len() < 2010 && short.starts_with("house éé") && short.ends_with("éé: has no walls"));
    }

    #[test]
    fn extreme_numbers_are_short_and_others_are_kept() {
        let error = Error::Invalid(format!("from {} to {:.3}, or {}.", -1e300, 2.5e40, 1e-200));
        assert_eq!(error.to_string(), "from -1e300 to 2.5e40, or 1e-200.");
        let plain = format!("way/{} at 0.30000000000000004, version 1.2.3", u64::MAX);
        assert_eq!(message(&plain), plain);
    }
}
