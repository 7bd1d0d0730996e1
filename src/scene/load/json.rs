//! JSON as scripts write it: one value or a sequence, with numbers that are quoted, null or not finite.

use std::borrow::Cow;

use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::{Parsed, text};

/// Starts each value of a sequence in RFC 7464.
pub(super) const RECORD_SEPARATOR: char = '\u{1e}';
/// What occurs outside strings but is not JSON, and what stands for it. Python writes the first three.
const REPLACEMENTS: [(&str, &str); 5] =
    [("NaN", "null"), ("Infinity", "null"), ("-Infinity", "null"), ("\u{1e}", " "), ("\u{feff}", " ")];

/// `text` as standard JSON, line for line.
pub(super) fn standard(text: &str) -> Cow<'_, str> {
    if !REPLACEMENTS.iter().any(|(odd, _)| text.contains(odd)) {
        return text.into();
    }
    let (mut standard, mut rest) = (String::with_capacity(text.len()), text);
    let (mut is_quoted, mut is_escaped) = (false, false);
    while let Some(next) = rest.chars().next() {
        if !is_quoted && let Some((odd, plain)) = REPLACEMENTS.iter().find(|(odd, _)| rest.starts_with(odd)) {
            standard.push_str(plain);
            rest = &rest[odd.len()..];
            continue;
        }
        is_quoted ^= next == '"' && !is_escaped;
        is_escaped = next == '\\' && !is_escaped;
        standard.push(next);
        rest = &rest[next.len_utf8()..];
    }
    standard.into()
}

/// The values of a file, one after another. An error names the `format`, the line and the column.
pub(super) fn values<'a, T: Deserialize<'a>>(text: &'a str, format: &str) -> impl Iterator<Item = Parsed<T>> {
    serde_json::Deserializer::from_str(text).into_iter().map(move |value| {
        value.map_err(|error| format!("{}: {error}", if error.is_eof() { "is cut short" } else { format }))
    })
}

/// A part whose parsing was put off. `None` if it has another shape.
pub(super) fn parse<'a, T: Deserialize<'a>>(part: Option<&'a RawValue>) -> Option<T> {
    serde_json::from_str(part?.get()).ok()
}

/// A string's content, or any other value but null as it is written.
pub(super) fn word(value: &RawValue) -> Option<Cow<'_, str>> {
    match value.get() {
        "null" => None,
        quoted if quoted.starts_with('"') => parse(Some(value)).map(Cow::Owned),
        other => Some(other.into()),
    }
}

/// Any value. It is NaN unless it is a number, quoted or not.
#[derive(Clone, Copy)]
pub(super) struct Number(pub f64);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = <&RawValue>::deserialize(deserializer)?;
        Ok(Self(text::number(value.get().trim_matches('"')).unwrap_or(f64::NAN)))
    }
}
