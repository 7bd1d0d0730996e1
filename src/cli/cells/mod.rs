//! Files of boxes, one a row, as people type them and as spreadsheets save them.

mod heading;
mod numbers;
mod rows;
#[cfg(test)]
mod tests;

use std::io::Read;
use std::path::Path;

use self::heading::Heading;
use self::numbers::Notation;
use self::rows::Row;
use crate::scene::load::text;
use crate::scene::write::protect;
use crate::{Error, Result, Viewcell};

/// Some five million cells. It stops a device that never ends.
const MOST_BYTES: u64 = 256 << 20;

/// What spreadsheets call a row that sums up the others.
const TOTALS: [&str; 9] = ["total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "average", "mean"];

pub(super) fn read_cells(path: &Path) -> Result<Vec<Viewcell>> {
    protect(path);
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|error| Error::file(path, error))? as u64 > MOST_BYTES {
        return Err(Error::file(path, format_args!("is larger than {} MB", MOST_BYTES >> 20)));
    }
    parse(&text::decode(&bytes)).map_err(|cause| Error::file(path, cause))
}

/// Under a heading only the columns that it names are read. Above it may stand a title, and below it a row of units.
fn parse(text: &str) -> Result<Vec<Viewcell>, String> {
    let (rows, separator) = rows::split(text)?;
    let notation = Notation::of(rows.iter().flat_map(|row| &row.fields), separator);
    let first_heading = rows.iter().position(|row| Heading::is_in(&row.fields));
    let (mut cells, mut heading) = (Vec::new(), None::<Heading>);
    for (index, Row { line, fields }) in rows.iter().enumerate() {
        let at_line = |cause: String| format!("line {line}: {cause}");
        if Heading::is_in(fields) {
            heading = Some(Heading::new(fields).map_err(at_line)?);
            continue;
        }
        let values = heading.as_ref().map_or_else(|| fields.iter().map(String::as_str).collect(), |it| it.pick(fields));
        let is_title = first_heading.is_some_and(|first| index < first) && !rows::may_be_cell(fields);
        let follows_heading = index > 0 && Heading::is_in(&rows[index - 1].fields);
        if is_title || follows_heading && heading::are_units(&values).map_err(at_line)? {
            continue;
        }
        let cell = cell_of(&values, notation);
        let is_last_of_table = heading.is_some() && index + 1 == rows.len();
        let is_labelled = |field: &String| TOTALS.contains(&field.trim_end_matches(':').to_lowercase().as_str());
        if fields.iter().any(is_labelled) || is_last_of_table && cell.as_ref().is_ok_and(|it| is_sum(it, &cells)) {
            return Err(at_line("this looks like a row of totals, not a cell: delete it, or start it with #".into()));
        }
        cells.push(cell.map_err(at_line)?);
    }
    if cells.is_empty() { Err("holds no cell".into()) } else { Ok(cells) }
}

fn cell_of(values: &[&str], notation: Notation) -> Result<Viewcell, String> {
    let plain = values.iter().map(|value| notation.plain(value)).collect::<Result<Vec<_>, _>>()?;
    plain.join(",").parse().map_err(|error: Error| error.to_string())
}

/// Whether each number of `last` is the sum of its column in two or more other cells, and `last` is none of them.
fn is_sum(last: &Viewcell, cells: &[Viewcell]) -> bool {
    /// A spreadsheet sums what it stores, and saves what it shows.
    const SHOWN_M: f64 = 0.005;
    let sum_of = |column: usize| cells.iter().map(|&cell| <[f64; 6]>::from(cell)[column]).sum::<f64>();
    let agrees = |(column, value): (usize, f64)| (sum_of(column) - value).abs() <= SHOWN_M * cells.len() as f64;
    cells.len() >= 2 && !cells.contains(last) && <[f64; 6]>::from(*last).into_iter().enumerate().all(agrees)
}
