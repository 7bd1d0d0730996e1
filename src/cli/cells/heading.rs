//! The row that names the columns, and the row of units that may follow it.

const NAMES: [&str; 6] = ["x0", "y0", "z0", "x1", "y1", "z1"];
const METRES: [&str; 5] = ["m", "metre", "metres", "meter", "meters"];
const OTHER_UNITS: [&str; 9] = ["mm", "cm", "km", "in", "ft", "feet", "yd", "deg", "°"];

/// The column of each of a cell's six numbers.
pub(super) struct Heading([usize; 6]);

impl Heading {
    /// One name alone may be a label.
    pub fn is_in(fields: &[String]) -> bool {
        fields.iter().filter_map(|field| meaning(field)).count() >= 2
    }

    pub fn new(fields: &[String]) -> Result<Self, String> {
        let mut columns = [0; 6];
        for (number, name) in NAMES.into_iter().enumerate() {
            let mut found = (0..fields.len()).filter(|&column| meaning(&fields[column]) == Some(number));
            columns[number] = found.next().ok_or_else(|| format!("the heading has no column {name}"))?;
            if found.next().is_some() {
                return Err(format!("the heading has {name} twice"));
            }
            let (_, unit) = name_and_unit(&fields[columns[number]]);
            are_units(&[unit])?;
        }
        Ok(Self(columns))
    }

    pub fn pick<'a>(&self, fields: &'a [String]) -> Vec<&'a str> {
        self.0.iter().map(|&column| fields.get(column).map_or("", String::as_str)).collect()
    }
}

/// Whether these are units instead of values. Any unit but the metre is an error.
pub(super) fn are_units(values: &[&str]) -> Result<bool, String> {
    let units: Vec<_> =
        values.iter().map(|value| value.trim_matches(['(', ')', '[', ']', ' ']).to_lowercase()).collect();
    match units.iter().find(|unit| OTHER_UNITS.contains(&unit.as_str())) {
        Some(unit) => Err(format!("cells must be in metres, not in {unit}")),
        None => Ok(units.iter().all(|unit| unit == "-" || METRES.contains(&unit.as_str()))),
    }
}

/// Splits `x0 (m)` or `x0 [m]`.
fn name_and_unit(field: &str) -> (&str, &str) {
    field.split_once(['(', '[']).unwrap_or((field, ""))
}

/// Which of the six numbers a column holds: `x0`, `X min` and `min_x` are all the first.
fn meaning(field: &str) -> Option<usize> {
    let (name, _) = name_and_unit(field);
    let name = name.replace(|letter: char| !letter.is_alphanumeric(), "").to_lowercase();
    let spellings = |number: usize| {
        let (axis, end) = (&NAMES[number][..1], ["min", "max"][number / 3]);
        [NAMES[number].to_owned(), format!("{axis}{end}"), format!("{end}{axis}")]
    };
    name.contains(['x', 'y', 'z']).then(|| (0..6).find(|&number| spellings(number).contains(&name)))?
}
