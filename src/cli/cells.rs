//! Files of viewcells, one a line, as people type them and as spreadsheets save them.

use std::path::Path;

use crate::scene::load::text;
use crate::{Error, Result, Viewcell};

/// Blank lines, `#` comments and a heading `x0,y0,z0,x1,y1,z1` are skipped.
pub(super) fn read_cells(path: &Path) -> Result<Vec<Viewcell>> {
    let bytes = std::fs::read(path).map_err(|error| Error::file(path, error))?;
    let cells = (text::lines(&text::decode(&bytes)).map(|(line, number)| (with_commas(line), number)))
        .filter(|(line, _)| !line.is_empty() && !line.eq_ignore_ascii_case("x0,y0,z0,x1,y1,z1"))
        .map(|(line, number)| line.parse().map_err(|error| Error::file(path, format_args!("line {number}: {error}"))))
        .collect::<Result<Vec<_>>>()?;
    if cells.is_empty() { Err(Error::file(path, "holds no cell")) } else { Ok(cells) }
}

/// A line's fields, unquoted and joined by commas. Between semicolons or tabs a comma is a decimal point.
fn with_commas(line: &str) -> String {
    let line = line.split('#').next().unwrap_or_default().trim();
    let separator = [';', '\t'].into_iter().find(|&it| line.matches(it).count() >= 5).unwrap_or(',');
    let bare = |field: &str| field.trim().trim_matches(['"', ',']).replace(',', ".").replace('\u{2212}', "-");
    line.split(separator).map(bare).collect::<Vec<_>>().join(",").trim_end_matches(',').to_owned()
}
