//! Splits a text into rows and fields, whichever separator it uses.

use super::heading::Heading;
use crate::scene::load::text;

/// Of separators that do equally well the last is taken, so a comma is a decimal mark wherever it can be.
const SEPARATORS: [u8; 4] = *b",|\t;";
/// Stands after the text, where only a quote that is never closed can swallow it.
const END: &str = "\u{1}";

pub(super) struct Row {
    /// Where it starts, from 1.
    pub line: usize,
    /// Trimmed, without a comment and without empty ones at the end.
    pub fields: Vec<String>,
}

/// The rows that hold anything, and their separator.
pub(super) fn split(text: &str) -> Result<(Vec<Row>, u8), String> {
    // The csv crate skips the lines that start with #. A space before a spreadsheet's error keeps its line.
    let line_of = |(line, _): (&str, usize)| match line {
        _ if line.starts_with("sep=") || line.starts_with("```") => "\n".to_owned(),
        _ if starts_with_error(line) => format!(" {line}\n"),
        _ => format!("{line}\n"),
    };
    let text = lines_with_tabs(text).map(line_of).collect::<String>() + END;
    let fitness =
        |rows: &[Row]| rows.iter().filter(|row| Heading::is_in(&row.fields) || may_be_cell(&row.fields)).count();
    let candidates = SEPARATORS.map(|separator| (rows_of(&text, separator), separator)).into_iter();
    let fitting = candidates.filter(|(rows, separator)| *separator == b',' || fitness(rows) > 0);
    let (mut rows, separator) = fitting.max_by_key(|(rows, _)| fitness(rows)).expect("a comma is always a candidate");
    match rows.pop() {
        Some(last) if last.fields != [END] => Err(format!("line {}: a quote is never closed", last.line)),
        _ => Ok((rows, separator)),
    }
}

/// Whether there are enough numbers for a cell.
pub(super) fn may_be_cell(fields: &[String]) -> bool {
    let is_numeral = |letter: char| letter.is_ascii_digit() || "+-\u{2212}.,eE '\u{a0}\u{202f}".contains(letter);
    let is_number = |field: &&String| field.contains(|it: char| it.is_ascii_digit()) && field.chars().all(is_numeral);
    fields.iter().filter(is_number).count() >= 6
}

/// Like [`text::lines`], but a tab at the start of a line is an empty field, so it stays.
fn lines_with_tabs(text: &str) -> impl Iterator<Item = (&str, usize)> {
    let raw = text.lines().flat_map(|line| line.trim_end_matches('\r').split('\r'));
    let keep_tabs = |(raw, (trimmed, number))| {
        let (raw, trimmed): (&str, &str) = (raw, trimmed);
        (if raw.starts_with('\t') && !trimmed.starts_with('#') { raw } else { trimmed }, number)
    };
    raw.zip(text::lines(text)).map(keep_tabs)
}

fn rows_of(text: &str, separator: u8) -> Vec<Row> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).comment(Some(b'#')).delimiter(separator);
    let row_of = |record: csv::StringRecord| {
        // A record's position is before the blank lines and comments that precede it.
        let start = record.position()?;
        let skipped = text[start.byte() as usize..].lines().take_while(|line| line.is_empty() || line.starts_with('#'));
        let mut fields = Vec::new();
        for field in &record {
            let comment = [" #", "\t#"].into_iter().filter_map(|mark| field.find(mark)).min();
            let comment = comment.filter(|&at| is_all_numbers(&field[..at]) && !is_error(field.trim()));
            fields.push(field[..comment.unwrap_or(field.len())].trim().trim_matches('"').to_owned());
            if comment.is_some() {
                break;
            }
        }
        fields.truncate(fields.iter().rposition(|field| !field.is_empty())? + 1);
        Some(Row { line: start.line() as usize + skipped.count(), fields })
    };
    // Reading valid UTF-8 from memory, with rows of any length, cannot fail.
    builder.from_reader(text.as_bytes()).into_records().flatten().filter_map(row_of).collect()
}

/// After numbers a # starts a comment. After words it is part of a name, such as `Gate #4`.
fn is_all_numbers(text: &str) -> bool {
    text.split_whitespace().all(|word| word.replace(',', ".").parse::<f64>().is_ok())
}

/// A row that starts with `#N/A` or `#DIV/0!` is no comment, but a cell to refuse.
fn starts_with_error(line: &str) -> bool {
    line.split_once([',', ';', '\t']).is_some_and(|(first, _)| is_error(first))
}

fn is_error(field: &str) -> bool {
    let is_shouted = field.ends_with(['!', '?']) && !field.contains(|it: char| it.is_lowercase() || it == ' ');
    let is_too_wide = field.len() > 2 && field.bytes().all(|byte| byte == b'#');
    field.starts_with('#') && (is_shouted || is_too_wide || matches!(field, "#N/A" | "#NV" | "#N/D"))
}
