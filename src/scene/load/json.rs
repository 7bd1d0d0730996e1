//! JSON as scripts write it: one value or a sequence, with numbers that are quoted, null or not finite.

use std::borrow::Cow;

use serde::{Deserialize, Deserializer};
use serde_json::Value;
use serde_json::value::RawValue;

use super::{Budget, Fault, Parsed, text};

/// Starts each value of a sequence in RFC 7464.
pub(super) const RECORD_SEPARATOR: char = '\u{1e}';
/// What Python writes for numbers that JSON lacks.
const NOT_FINITE: [&str; 3] = ["NaN", "Infinity", "-Infinity"];
/// What occurs between the values of a sequence or of joined files, and what pads the last.
const MARKS: [char; 4] = [RECORD_SEPARATOR, '\u{feff}', '\0', '\u{1a}'];

/// `bytes` as standard JSON, line for line, once the budget has room for what that parses into.
pub(super) fn standard<'a>(bytes: &'a [u8], budget: &Budget) -> Parsed<Cow<'a, str>> {
    /// An object may become a map or a glTF node, an element a value, and a letter two copies of itself.
    fn parsed_bytes(byte: &u8) -> u64 {
        2 + 384 * u64::from(*byte == b'{') + 32 * u64::from(matches!(byte, b'[' | b','))
    }
    budget.charge(bytes.iter().map(parsed_bytes).sum())?;
    let text = text::decode(bytes);
    let is_odd = NOT_FINITE.iter().any(|word| text.contains(word)) || MARKS.iter().any(|&mark| text.contains(mark));
    Ok(if is_odd { rewritten(&text).into() } else { text })
}

/// Standard JSON, line for line, with whole numbers such as `3.0` or `1e2` written as integers.
pub(crate) fn rewritten(mut rest: &str) -> String {
    let mut plain = String::with_capacity(rest.len());
    while let Some(first) = rest.chars().next() {
        let mut is_escaped = false;
        let closes = |letter| {
            let was_escaped = is_escaped;
            is_escaped = letter == '\\' && !was_escaped;
            letter == '"' && !was_escaped
        };
        let length = match first {
            '"' => rest[1..].find(closes).map_or(rest.len(), |end| end + 2),
            _ => rest.find(|it: char| !it.is_ascii_alphanumeric() && !"+-.".contains(it)).unwrap_or(rest.len()),
        };
        let (token, after) = rest.split_at(length.max(first.len_utf8()));
        match token.parse::<f64>() {
            _ if NOT_FINITE.contains(&token) => plain.push_str("null"),
            _ if MARKS.contains(&first) => plain.push(' '),
            Ok(number) if number.fract() == 0.0 && number.abs() < 1e15 => plain.push_str(&number.to_string()),
            _ => plain.push_str(token),
        }
        rest = after;
    }
    plain
}

/// The values of a file, one after another. An error names the `format`, the line and the column.
pub(super) fn values<'a, T: Deserialize<'a>>(text: &'a str, format: &str) -> impl Iterator<Item = Parsed<T>> {
    serde_json::Deserializer::from_str(text).into_iter().map(move |value| {
        value.map_err(|error| Fault::from(format!("{}: {error}", if error.is_eof() { "is cut short" } else { format })))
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

/// A number, quoted or not.
pub(super) fn number(value: &Value) -> Option<f64> {
    /// The largest double, spelt out, has 309 digits.
    const LONGEST: usize = 400;
    value.as_f64().or_else(|| text::number(value.as_str().filter(|it| it.len() <= LONGEST)?))
}

pub(super) fn index(value: &Value) -> Option<usize> {
    Number(number(value)?).index()
}

pub(super) fn floats_in<const N: usize>(array: &Value) -> Option<[f64; N]> {
    Vec::from_iter(array.as_array().filter(|it| it.len() == N)?.iter().filter_map(number)).try_into().ok()
}

/// Any value. It is NaN unless it is a number, quoted or not.
#[derive(Clone, Copy)]
pub(super) struct Number(pub f64);

impl Number {
    pub fn index(self) -> Option<usize> {
        (self.0 >= 0.0).then_some(self.0 as usize)
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = <&RawValue>::deserialize(deserializer)?;
        Ok(Self(text::number(value.get().trim_matches('"')).unwrap_or(f64::NAN)))
    }
}

/// An array of numbers as a vector, a quaternion or the like.
pub(super) fn floats<T: From<[f64; N]>, const N: usize>(numbers: &[Number; N]) -> T {
    numbers.map(|number| number.0).into()
}
