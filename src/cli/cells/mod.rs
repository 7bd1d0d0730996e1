//! Files of boxes, one a row, as people type them and as spreadsheets save them.

#[cfg(test)]
mod tests;

use std::path::Path;

use crate::scene::load::text;
use crate::scene::write::protect;
use crate::{Error, Result, Viewcell};

const NAMES: [&str; 6] = ["x0", "y0", "z0", "x1", "y1", "z1"];

pub(super) fn read_cells(path: &Path) -> Result<Vec<Viewcell>> {
    protect(path);
    parse(&text::read(path)?).map_err(|cause| Error::file(path, cause))
}

/// Under a heading only the columns that it names are read. Above it may stand a title, and below it a row of units.
pub fn parse(text: &str) -> Result<Vec<Viewcell>, String> {
    // A comment becomes a row with an empty field, so that the lines keep their numbers.
    let lines = Vec::from_iter(text.lines().map(|line| if is_comment(text::trimmed(line)) { " " } else { line }));
    let separates =
        |&mark: &u8| lines.iter().any(|it| it.matches(char::from(mark)).count() >= 5 && !it.contains(",\t"));
    let separator = b";\t|".iter().copied().find(separates).unwrap_or(b',');
    let table = lines.join("\n") + "\n";
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.has_headers(false).flexible(true).delimiter(separator).from_reader(table.as_bytes());
    let (mut rows, mut columns) = (Vec::<(u64, Vec<String>)>::new(), None);
    for record in reader.into_records().flatten() {
        let line = record.position().map_or(0, csv::Position::line);
        let fields = Vec::from_iter(record.iter().map(|field| text::trimmed(field).trim_matches('"')));
        let at_line = |cause: &str| format!("line {line}: {cause}");
        if record.as_slice().ends_with('\n') {
            return Err(at_line("a quote is never closed"));
        } else if fields.iter().any(|it| ["total", "sum"].contains(&it.trim_end_matches(':').to_lowercase().as_str())) {
            return Err(at_line("this looks like a row of totals, not a cell: delete it, or start it with #"));
        } else if fields.iter().filter_map(|field| meaning(field)).count() >= 2 {
            rows.retain(|(_, values)| columns.is_some() || values.iter().all(|it| text::number(it).is_some()));
            columns = Some(heading(&fields).map_err(|cause| at_line(&cause))?);
        } else if fields.iter().any(|field| !field.is_empty()) {
            rows.push((line, values(&fields, columns)));
        }
    }
    let is_unit = |value: &String| matches!(value.trim_matches(['(', ')', '[', ']']), "m" | "metres" | "meters" | "-");
    rows.retain(|(_, values)| !values.iter().all(is_unit));
    let is_clear = |it: &str, mark| it.contains(mark) && text::number(it).is_some() && !may_mark_thousands(it);
    let is_decimal = |mark| rows.iter().flat_map(|row| &row.1).any(|it| is_clear(it, mark));
    // Spreadsheets separate by semicolons where the comma is the decimal mark.
    let has_comma = is_decimal(',') || separator == b';' && !is_decimal('.') && table.contains(',');
    let doubtful_mark = if has_comma { '.' } else { ',' };
    let cell =
        |(line, values): &(u64, Vec<String>)| cell_of(values, doubtful_mark).map_err(|it| format!("line {line}: {it}"));
    if rows.is_empty() { Err("holds no cell".into()) } else { rows.iter().map(cell).collect() }
}

/// A row that starts with a spreadsheet's `#N/A` or `#DIV/0!` is no comment, but a cell to refuse.
fn is_comment(line: &str) -> bool {
    let is_error = |first: &str| !first.contains(' ') && (first.ends_with(['!', '?']) || first.starts_with("#N/"));
    let starts_with_error = line.split_once([',', ';', '\t']).is_some_and(|(first, _)| is_error(first));
    line.is_empty()
        || line.starts_with("sep=")
        || line.starts_with("```")
        || line.starts_with('#') && !starts_with_error
}

/// Which of the six numbers a column holds: `x0`, `X min` and `min_x (m)` are all the first.
fn meaning(field: &str) -> Option<usize> {
    let name = field.replace(|letter: char| !letter.is_alphanumeric(), "").to_lowercase();
    let is_named = |&number: &usize| {
        let (axis, end, name) = (&NAMES[number][..1], ["min", "max"][number / 3], name.trim_end_matches('m'));
        name == NAMES[number] || name.strip_prefix(axis) == Some(end) || name.strip_prefix(end) == Some(axis)
    };
    (0..NAMES.len()).find(is_named)
}

/// The column of each of a cell's six numbers.
fn heading(fields: &[&str]) -> Result<[usize; 6], String> {
    let mut columns = [0; 6];
    for (number, name) in NAMES.into_iter().enumerate() {
        match Vec::from_iter((0..fields.len()).filter(|&column| meaning(fields[column]) == Some(number)))[..] {
            [column] => columns[number] = column,
            _ => return Err(format!("the heading must have one column {name}, in metres")),
        }
    }
    Ok(columns)
}

/// Those in the heading's columns. Without one, all up to a comment, which spaces may separate too.
fn values(fields: &[&str], columns: Option<[usize; 6]>) -> Vec<String> {
    if let Some(columns) = columns {
        return columns.map(|it| fields.get(it).and_then(|it| it.split(" #").next()).unwrap_or_default().into()).into();
    }
    let filled = &fields[..fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)];
    let words = filled.iter().flat_map(|field| field.split_ascii_whitespace().chain(field.is_empty().then_some("")));
    words.zip(0..).take_while(|(word, index)| *index < 6 || !word.starts_with('#')).map(|it| it.0.into()).collect()
}

/// Whether it is one to three digits, a mark, and three more.
fn may_mark_thousands(value: &str) -> bool {
    value
        .trim_start_matches(['+', '-', '\u{2212}'])
        .split_once(['.', ','])
        .is_some_and(|(before, after)| (1..=3).contains(&before.len()) && !before.starts_with('0') && after.len() == 3)
}

fn cell_of(values: &[String], doubtful_mark: char) -> Result<Viewcell, String> {
    let plain = |value: &String| match text::number(value) {
        Some(_) if value.contains(doubtful_mark) && may_mark_thousands(value) => {
            Err(format!("{value:?} may have decimals or thousands: use one decimal mark, and none for thousands"))
        }
        Some(number) => Ok(number.to_string()),
        None => Err(format!("{} is not a number", text::excerpt(value))),
    };
    values.iter().map(plain).collect::<Result<Vec<_>, _>>()?.join(",").parse().map_err(|it: Error| it.to_string())
}
