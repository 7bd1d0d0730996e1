//! CSV: a row for each object or place.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::{Report, object_fields, place_fields, rounded};
use crate::Scene;
use crate::viewshed::Place;

/// Those that the rows lack are left out.
const OBJECT_COLUMNS: [&str; 6] = ["object", "name", "seen_m2", "share", "share_without", "change"];
const PLACE_COLUMNS: [&str; 8] = ["x", "y", "z", "longitude", "latitude", "share", "share_without", "change"];

/// Spreadsheets turn a name that starts like one of these into a date or a truth value.
const RISKY_WORDS: [&str; 14] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec", "true", "false"];

pub(super) fn write(report: Report, scene: &Scene, out: &mut dyn Write) -> io::Result<()> {
    let (columns, rows): (&[&str], Vec<Value>) = match report {
        Report::Sight(sight) => (&OBJECT_COLUMNS, sight.objects.iter().map(|it| object_fields(it, scene)).collect()),
        Report::HeatMap(map) => (&PLACE_COLUMNS, map.places.iter().map(|it| place_row(it, scene)).collect()),
    };
    // Without this mark, spreadsheets take the file for one in a local code page.
    if rows.iter().filter_map(|row| row["name"].as_str()).any(|name| !name.is_ascii()) {
        write!(out, "\u{feff}")?;
    }
    let is_used = |column: &&&str| rows.first().is_none_or(|row| row.get(**column).is_some());
    let columns: Vec<&str> = columns.iter().filter(is_used).copied().collect();
    let mut table = csv::Writer::from_writer(out);
    table.write_record(&columns)?;
    for row in &rows {
        table.write_record(columns.iter().map(|&column| match &row[column] {
            Value::Null => String::new(),
            Value::String(name) => as_text(name),
            number => number.to_string(),
        }))?;
    }
    table.flush()
}

fn place_row(place: &Place, scene: &Scene) -> Value {
    let mut row = place_fields(place);
    for (axis, value) in ["x", "y", "z"].into_iter().zip(place.eye.to_array()) {
        row[axis] = json!(rounded(value));
    }
    if let Some([longitude, latitude, _]) = scene.georeference().and_then(|it| it.geographic_of(place.eye.into())) {
        [row["longitude"], row["latitude"]] =
            [longitude, latitude].map(|it| json!(super::geojson::to_the_millimetre(it)));
    }
    row
}

/// `name`, with an apostrophe before it if a spreadsheet would take it for a formula, a number or a date.
fn as_text(name: &str) -> String {
    let (word, rest) = name.split_at(name.find(|letter: char| !letter.is_alphabetic()).unwrap_or(name.len()));
    let is_risky = RISKY_WORDS.iter().any(|risky| word.to_lowercase().starts_with(risky))
        && !rest.contains(char::is_alphabetic)
        && (!rest.is_empty() || ["true", "false"].contains(&word.to_lowercase().as_str()));
    if word.is_empty() && !name.is_empty() || is_risky { format!("'{name}") } else { name.to_owned() }
}

#[test]
fn names_stay_text() {
    for name in ["=SUM(A1)", "+49 89", "-1", "@x", "\t=1", "0363100012345678", "1-2", "MARCH1", "Sep 2", "TRUE"] {
        assert_eq!(as_text(name), format!("'{name}"));
    }
    for name in ["", "way/7", "Marienplatz", "Frauenkirche 2", "Ödön"] {
        assert_eq!(as_text(name), name);
    }
}
