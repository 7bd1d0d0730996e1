//! Files of viewcells, one a line, as people type them and as spreadsheets save them.

use std::path::Path;

use crate::scene::load::text;
use crate::{Error, Result, Viewcell};

const HEADING: [&str; 6] = ["x0", "y0", "z0", "x1", "y1", "z1"];

pub(super) fn read_cells(path: &Path) -> Result<Vec<Viewcell>> {
    let bytes = std::fs::read(path).map_err(|error| Error::file(path, error))?;
    parse(&text::decode(&bytes)).map_err(|cause| Error::file(path, cause))
}

/// Blank lines and `#` comments are skipped. Under a heading, only the columns that it names as a cell's are read.
fn parse(text: &str) -> Result<Vec<Viewcell>, String> {
    let (mut cells, mut columns) = (vec![], None::<Vec<usize>>);
    for (line, number) in text::lines(text).filter(|(line, _)| !is_comment(line) && !line.starts_with("sep=")) {
        let fields = fields(line);
        let named = HEADING.map(|name| fields.iter().position(|field| field.eq_ignore_ascii_case(name)));
        if named.iter().any(Option::is_some) {
            if named[0].is_none() || !named.is_sorted() {
                return Err(format!("line {number}: a heading must have {}, in this order", HEADING.join(",")));
            }
            columns = Some(named.into_iter().flatten().collect());
        } else if fields.iter().any(|field| !field.is_empty()) {
            let field = |&column: &usize| fields.get(column).map_or("", String::as_str);
            let picked = columns.as_ref().map(|columns| columns.iter().map(field).collect::<Vec<_>>().join(","));
            let line = picked.unwrap_or_else(|| fields.join(",").trim_end_matches(',').into());
            cells.push(line.parse().map_err(|error| format!("line {number}: {error}"))?);
        }
    }
    if cells.is_empty() { Err("holds no cell".into()) } else { Ok(cells) }
}

/// A row that starts with a spreadsheet's error, such as `#N/A` or `#DIV/0!`, is no comment, but a cell to refuse.
fn is_comment(line: &str) -> bool {
    line.starts_with('#') && !line.split_once([',', ';', '\t']).is_some_and(|(first, _)| is_error(first))
}

fn is_error(field: &str) -> bool {
    let is_shouted = field.ends_with(['!', '?']) && !field.contains(|it: char| it.is_lowercase() || it == ' ');
    is_shouted || matches!(field, "#N/A" | "#NV" | "#N/D") || field.len() > 2 && field.bytes().all(|byte| byte == b'#')
}

/// A line's fields, unquoted and without a comment. Within a field a comma is a decimal point.
fn fields(line: &str) -> Vec<String> {
    let line = [" #", "\t#"].iter().fold(line, |line, mark| line.split(mark).next().unwrap_or_default());
    let separator = [';', '\t'].into_iter().find(|&it| line.matches(it).count() >= 5).unwrap_or(',');
    let mut is_quoted = false;
    let fields = line.split(|letter| {
        is_quoted ^= letter == '"';
        letter == separator && !is_quoted
    });
    fields.map(|field| field.trim().trim_matches(['"', ',']).replace(',', ".").replace('\u{2212}', "-")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heading_picks_the_columns() {
        let texts = [
            "name,x0,y0,z0,x1,y1,z1,note\n\"Hall, east\",-1.5,0,0,1,2,3,#4\n",
            "sep=;\n;X0;Y0;Z0;;X1;Y1;Z1\n7;-1,5;0;0;;1;2;3\n",
            "#x0,y0,z0,x1,y1,z1\n#9,9,9,9,9,9\n# Look!\n\"-1,5\",0,0,1,2,3\n",
        ];
        for text in texts {
            assert_eq!(parse(text), Ok(vec![Viewcell::new([-1.5, 0.0, 0.0], [1.0, 2.0, 3.0]).unwrap()]), "{text}");
        }
        for heading in ["x0,x1,y0,y1,z0,z1", "x0,y0,z0,x1,y1", "y0,z0,x1,y1,z1"] {
            assert!(parse(heading).unwrap_err().starts_with("line 1: a heading must"));
        }
    }

    #[test]
    fn a_spreadsheets_error_is_not_skipped_as_a_comment() {
        for error in ["#N/A", "#DIV/0!", "#NAME?", "#####"] {
            let refusal = parse(&format!("0,0,0,1,1,1\n{error},0,0,1,1,1")).unwrap_err();
            assert!(refusal.starts_with("line 2") && refusal.contains(error), "{refusal}");
        }
    }
}
