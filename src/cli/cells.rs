//! Files of viewcells, one a line, as people type them and as spreadsheets save them.

use std::path::Path;

use crate::{Error, Result, Viewcell};

/// Blank lines, `#` comments and a heading `x0,y0,z0,x1,y1,z1` are skipped.
pub(super) fn read_cells(path: &Path) -> Result<Vec<Viewcell>> {
    let text = decode(&std::fs::read(path).map_err(|error| Error::file(path, error))?);
    let lines = text.trim_start_matches('\u{feff}').lines().flat_map(|line| line.split('\r'));
    let cells = (lines.map(with_commas).zip(1..))
        .filter(|(line, _)| !line.is_empty() && !line.eq_ignore_ascii_case("x0,y0,z0,x1,y1,z1"))
        .map(|(line, number)| line.parse().map_err(|error| Error::file(path, format_args!("line {number}: {error}"))))
        .collect::<Result<Vec<_>>>()?;
    if cells.is_empty() { Err(Error::file(path, "holds no cell")) } else { Ok(cells) }
}

/// UTF-16 if it is marked so, as PowerShell writes it; otherwise UTF-8.
fn decode(bytes: &[u8]) -> String {
    let unit = match bytes {
        [0xFF, 0xFE, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] => u16::from_be_bytes,
        _ => return String::from_utf8_lossy(bytes).into_owned(),
    };
    String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>())
}

/// A line's fields, unquoted and joined by commas. Between semicolons or tabs a comma is a decimal point.
fn with_commas(line: &str) -> String {
    let line = line.split('#').next().unwrap_or_default().trim();
    let separator = [';', '\t'].into_iter().find(|&it| line.matches(it).count() >= 5).unwrap_or(',');
    let bare = |field: &str| field.trim().trim_matches(['"', ',']).replace(',', ".").replace('\u{2212}', "-");
    line.split(separator).map(bare).collect::<Vec<_>>().join(",").trim_end_matches(',').to_owned()
}
