//! Numbers with a decimal point or comma, and perhaps with their thousands marked.

/// Which marks a file clearly uses before decimals. They decide what `1,234` or `1.234` means.
#[derive(Clone, Copy)]
pub(super) struct Notation {
    has_decimal_point: bool,
    has_decimal_comma: bool,
    /// Spreadsheets separate by semicolons where the comma is the decimal mark.
    has_semicolons: bool,
}

impl Notation {
    pub fn of<'a>(fields: impl Iterator<Item = &'a String> + Clone, separator: u8) -> Self {
        let uses = |mark| fields.clone().any(|field| last_mark(field) == Some(mark) && !may_mark_thousands(field));
        Self { has_decimal_point: uses('.'), has_decimal_comma: uses(','), has_semicolons: separator == b';' }
    }

    /// `field` as Rust reads numbers. What is no number stays, to be named by the caller's error.
    pub fn plain(self, field: &str) -> Result<String, String> {
        let field = field.replace('\u{2212}', "-").replace(['\'', '\u{a0}', '\u{202f}'], "");
        let Some(mark) = last_mark(&field) else { return Ok(field.replace(',', ".")) };
        let is_surely_decimal = match mark {
            '.' => self.has_decimal_point || !self.has_decimal_comma,
            _ => self.has_decimal_comma || self.has_semicolons && !self.has_decimal_point,
        };
        if may_mark_thousands(&field) && !is_surely_decimal {
            return Err(format!("{field:?} may have decimals or thousands: write it without a mark for thousands"));
        }
        Ok(if mark == '.' { field.replace(',', "") } else { field.replace('.', "").replace(',', ".") })
    }
}

/// The last point or comma of a number.
fn last_mark(field: &str) -> Option<char> {
    let is_number = field.chars().all(|letter| letter.is_ascii_digit() || "+-\u{2212}.,eE".contains(letter));
    let mark = field.chars().rfind(|letter| matches!(letter, '.' | ','))?;
    (is_number && field.matches(mark).count() == 1).then_some(mark)
}

/// Whether it is one to three digits, a mark, and three more.
fn may_mark_thousands(field: &str) -> bool {
    let are_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    field.trim_start_matches(['+', '-', '\u{2212}']).split_once(['.', ',']).is_some_and(|(before, after)| {
        (1..=3).contains(&before.len()) && !before.starts_with('0') && after.len() == 3 && are_digits(after)
    })
}
