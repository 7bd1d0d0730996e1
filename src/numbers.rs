//! Numbers as people read them.

/// With its thousands grouped.
pub(crate) fn count(number: impl ToString) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// With as many decimals as matter.
pub(crate) fn rounded(value: f64) -> String {
    // What is only rounding would read as "-0.00".
    let value = if value.abs() < 0.005 { 0.0 } else { value };
    let decimals = if value.abs() < 0.095 && value != 0.0 { 2 } else { usize::from(value.abs() < 9.95) };
    format!("{value:.decimals$}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_easy_to_read() {
        assert_eq!([0, 999, 1000, 26_800_000].map(count), ["0", "999", "1,000", "26,800,000"]);
        assert_eq!([0.0, -1e-9, 0.012, 3.0, 9.97, 120.4].map(rounded), ["0.0", "0.0", "0.01", "3.0", "10", "120"]);
    }
}
