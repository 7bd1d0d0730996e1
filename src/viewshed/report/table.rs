//! CSV: a row for each object or place.

use std::collections::BTreeSet;
use std::io::{self, Write};

use serde_json::{Value, json};

use super::{Report, flat_object_fields, place_fields, rounded};
use crate::Scene;
use crate::viewshed::Place;

/// Those that the rows lack are left out.
pub(super) const OBJECT_COLUMNS: [&str; 12] = [
    "object",
    "name",
    "seen_m2",
    "share",
    "share_without",
    "change",
    "seen_m2_without",
    "change_m2",
    "easting",
    "northing",
    "longitude",
    "latitude",
];
const PLACE_COLUMNS: [&str; 10] =
    ["x", "y", "z", "longitude", "latitude", "share", "share_without", "change", "easting", "northing"];

pub(super) fn write(report: &Report, scene: &Scene, out: &mut dyn Write) -> io::Result<()> {
    let (columns, rows): (&[&str], Vec<Value>) = match report {
        Report::Sight(sight) => {
            (&OBJECT_COLUMNS, sight.objects.iter().map(|it| flat_object_fields(it, scene)).collect())
        }
        Report::HeatMap(map) => (&PLACE_COLUMNS, map.places.iter().map(|it| place_row(it, scene)).collect()),
    };
    let is_used = |column: &&&str| rows.first().is_none_or(|row| row.get(**column).is_some());
    let names = rows.iter().filter_map(Value::as_object).flat_map(|row| row.keys().map(String::as_str));
    let attributes = BTreeSet::from_iter(names.filter(|name| !columns.contains(name)));
    write_csv(&Vec::from_iter(columns.iter().filter(is_used).copied().chain(attributes)), &rows, out)
}

/// Writes the `columns` of JSON objects. All text is quoted, so that no separator of any locale splits it.
pub(crate) fn write_csv(columns: &[&str], rows: &[Value], out: &mut dyn Write) -> io::Result<()> {
    let field = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) => quoted(text),
        number => number.to_string(),
    };
    let heading = Vec::from_iter(columns.iter().map(|column| quoted(column))).join(",");
    let lines = rows.iter().map(|row| Vec::from_iter(columns.iter().map(|&column| field(&row[column]))).join(","));
    let text = Vec::from_iter(std::iter::once(heading).chain(lines)).join("\n");
    // Without this mark, spreadsheets take the file for one in a local code page.
    writeln!(out, "{}{text}", if text.is_ascii() { "" } else { "\u{feff}" })
}

fn place_row(place: &Place, scene: &Scene) -> Value {
    let mut row = place_fields(place, scene);
    for (axis, value) in ["x", "y", "z"].into_iter().zip(place.eye.to_array()) {
        row[axis] = json!(rounded(value));
    }
    row
}

/// `text` in quotes, after an apostrophe if a spreadsheet would run it. A signed number is not run.
fn quoted(text: &str) -> String {
    const FORMULA_SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    let is_formula = text.trim_start().starts_with(FORMULA_SIGNS) && !text.parse().is_ok_and(f64::is_finite);
    format!("\"{}{}\"", if is_formula { "'" } else { "" }, text.replace('"', "\"\""))
}

#[test]
fn text_is_quoted_and_changed_only_if_it_would_be_run() {
    for text in ["=SUM(A1)", "+49 89", "-1+1", "-inf", "@x", "\t=1", " =1"] {
        assert_eq!(quoted(text), format!("\"'{text}\""));
    }
    for text in ["", "{AA71-07}", "0363100012345678", "-17", "1-2", "MARCH1", "a;=1+1", "a,b\nc", "Ödön"] {
        assert_eq!(quoted(text), format!("\"{text}\""));
    }
    let mut file = Vec::new();
    write_csv(&["id", "name", "m"], &[json!({"id": "007", "name": "\"é\"", "m": 1.5}), json!({})], &mut file).unwrap();
    assert_eq!(String::from_utf8(file).unwrap(), "\u{feff}\"id\",\"name\",\"m\"\n\"007\",\"\"\"é\"\"\",1.5\n,,\n");
}
