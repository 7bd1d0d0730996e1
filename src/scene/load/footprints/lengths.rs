//! Lengths as people type them.

use crate::scene::load::options::FOOT_M;
use crate::scene::load::text;

/// Metres from a length as people type it: `12`, `12,5`, `~12 m`, `40'`, `7'4"`, or the greatest of `12;15` or `12-15`.
pub(super) fn length(typed: &str, unit_m: f64) -> Option<f64> {
    if let Ok(plain) = typed.parse::<f64>() {
        return Some(plain * unit_m);
    }
    let typed = typed.to_lowercase().replace("''", "\"");
    let mut rest = ["~", "ca.", "ca", "approx."].iter().fold(typed.as_str(), |rest, it| rest.trim_start_matches(it));
    let is_numeric = |it: char| it.is_ascii_digit() || it == '.' || it == ',';
    // The numbers since the last unit, and the length that inches may still add to.
    let (mut greatest, mut pending, mut last) = (0.0, 0.0, 0.0);
    loop {
        rest = rest.trim_start();
        let (digits, after) = rest.split_at(rest.find(|it| !is_numeric(it)).unwrap_or(rest.len()));
        let (unit, after) = after.split_at(after.find(|it: char| it.is_ascii_digit()).unwrap_or(after.len()));
        let unit = unit.trim().trim_end_matches('.');
        let bare_unit = unit.trim_end_matches([';', '-', '\u{2013}', ' ']);
        let is_feet = matches!(bare_unit, "'" | "\u{2019}" | "\u{2032}" | "ft" | "foot" | "feet");
        // Only a height in feet reaches the thousands.
        let has_thousands = is_feet && digits.split_once(',').is_some_and(|(_, decimals)| decimals.len() == 3);
        pending =
            f64::max(pending, text::number(&if has_thousands { digits.replace(',', "") } else { digits.into() })?);
        let metres = match bare_unit {
            "" if !after.is_empty() && !unit.is_empty() => None,
            "" if after.is_empty() && last > 0.0 => Some(last + pending * FOOT_M / 12.0),
            "" if after.is_empty() => Some(pending * unit_m),
            "m" | "meter" | "meters" | "metre" | "metres" => Some(pending),
            "cm" => Some(pending / 100.0),
            "\"" | "\u{201d}" | "\u{2033}" | "in" => Some(last + pending * FOOT_M / 12.0),
            _ if is_feet => Some(pending * FOOT_M),
            _ => return None,
        };
        if let Some(metres) = metres {
            (greatest, pending, last) =
                (metres.max(greatest), 0.0, if is_feet && unit == bare_unit { metres } else { 0.0 });
        }
        if after.is_empty() {
            return Some(greatest);
        }
        rest = after;
    }
}
