//! A table of results, as Markdown or JSON.

use std::fmt;
use std::time::Duration;

use serde::Serialize;

#[derive(Debug, Serialize)]
pub(super) struct Table {
    title: String,
    columns: Vec<String>,
    rows: Vec<Vec<Value>>,
    /// How it was measured, and how to read it.
    note: String,
}

/// One entry. A [`Duration`] becomes milliseconds, and `None` a dash or `null`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub(super) enum Value {
    Text(String),
    Count(u64),
    /// Printed to three significant digits, or to the unit if it has more.
    Real(f64),
    Missing,
}

/// A row from anything that converts to [`Value`]s.
macro_rules! row {
    ($($value:expr),* $(,)?) => { vec![$($crate::cli::bench::table::Value::from($value)),*] };
}
pub(super) use row;

impl Table {
    pub fn new(title: impl Into<String>, columns: &[&str]) -> Self {
        let columns = columns.iter().map(|&column| column.to_owned()).collect();
        Self { title: title.into(), columns, rows: Vec::new(), note: String::new() }
    }

    /// With more columns at its end.
    pub fn with_columns(mut self, columns: &[&str]) -> Self {
        self.columns.extend(columns.iter().map(|&column| column.to_owned()));
        self
    }

    pub fn with_note(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }

    pub fn push(&mut self, row: Vec<Value>) {
        assert_eq!(row.len(), self.columns.len(), "a row of {:?}", self.title);
        self.rows.push(row);
    }
}

/// Markdown whose columns also line up in a terminal.
impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = vec![String::new(); self.rows.len() + 2];
        for (index, heading) in self.columns.iter().enumerate() {
            let values = self.rows.iter().map(|row| &row[index]);
            let is_text = values.clone().any(|value| matches!(value, Value::Text(_)));
            let mut entries: Vec<String> =
                std::iter::once(heading.clone()).chain(values.map(Value::to_string)).collect();
            let width = entries.iter().map(|entry| entry.chars().count()).fold(3, usize::max);
            entries.insert(1, "-".repeat(width - 1) + if is_text { "-" } else { ":" });
            for (line, entry) in lines.iter_mut().zip(entries) {
                *line += &if is_text { format!("| {entry:<width$} ") } else { format!("| {entry:>width$} ") };
            }
        }
        writeln!(out, "### {}\n", self.title)?;
        lines.iter().try_for_each(|line| writeln!(out, "{line}|"))?;
        if self.note.is_empty() { Ok(()) } else { writeln!(out, "\n{}", self.note) }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => out.write_str(&text.replace('|', "\\|")),
            Self::Count(count) => write!(out, "{count}"),
            Self::Real(real) if *real == 0.0 => out.write_str("0"),
            Self::Real(real) => write!(out, "{real:.*}", (2.0 - real.abs().log10().floor()).clamp(0.0, 6.0) as usize),
            Self::Missing => out.write_str("-"),
        }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<u32> for Value {
    fn from(count: u32) -> Self {
        Self::Count(count.into())
    }
}

impl From<u64> for Value {
    fn from(count: u64) -> Self {
        Self::Count(count)
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::Count(count as u64)
    }
}

impl From<f64> for Value {
    fn from(real: f64) -> Self {
        if real.is_finite() { Self::Real(real) } else { Self::Missing }
    }
}

impl From<Duration> for Value {
    fn from(time: Duration) -> Self {
        Self::Real(time.as_secs_f64() * 1e3)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Missing, Into::into)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> Table {
        let mut table = Table::new("Title", &["name", "count", "ms"]).with_note("Note.");
        table.push(row!["a|b", 123_456_u32, Duration::from_micros(1500)]);
        table.push(row!["c", None::<u32>, 1234.56]);
        table.push(row!["d", 0_u32, f64::NAN]);
        table
    }

    #[test]
    fn text_is_aligned_markdown() {
        let expected = "### Title\n\n\
            | name |  count |   ms |\n\
            | ---- | -----: | ---: |\n\
            | a\\|b | 123456 | 1.50 |\n\
            | c    |      - | 1235 |\n\
            | d    |      0 |    - |\n\nNote.\n";
        assert_eq!(sample().to_string(), expected);
    }

    #[test]
    fn json_keeps_numbers_whole() {
        let rows = serde_json::json!([["a|b", 123_456, 1.5], ["c", null, 1234.56], ["d", 0, null]]);
        assert_eq!(serde_json::to_value(sample()).unwrap()["rows"], rows);
    }
}
