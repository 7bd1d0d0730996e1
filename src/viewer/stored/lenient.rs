//! Other spellings of a value, as people and other programs write it: `1.0` for 1, or `"Rayspace"`.

use toml::Value;

/// The number itself if it is whole, and small enough for that to be known.
fn whole(number: f64) -> Option<i64> {
    (number.fract() == 0.0 && number.abs() < 2_f64.powi(53)).then_some(number as i64)
}

/// What a setting's value may have been meant as, the likeliest first.
pub(super) fn readings(value: &Value) -> Vec<Value> {
    match value {
        Value::Float(number) => whole(*number).map(Value::Integer).into_iter().collect(),
        Value::Datetime(date) => vec![date.to_string().into()],
        Value::Boolean(is_on) => vec![if *is_on { "on" } else { "off" }.into()],
        Value::String(text) => {
            let word = text.trim().to_lowercase();
            let number = word.parse().ok().map(|number| whole(number).map_or(Value::Float(number), Value::Integer));
            let truth = match word.as_str() {
                "true" | "yes" | "on" => Some(Value::Boolean(true)),
                "false" | "no" | "off" => Some(Value::Boolean(false)),
                _ => None,
            };
            let words = ["-", ""].map(|joint| Value::String(word.replace([' ', '_', '-'], joint)));
            words.into_iter().chain(number).chain(truth).collect()
        }
        Value::Array(items) => {
            let as_number = |item: &Value| readings(item).into_iter().find(|it| it.is_integer() || it.is_float());
            vec![Value::Array(items.iter().map(|item| as_number(item).unwrap_or_else(|| item.clone())).collect())]
        }
        _ => Vec::new(),
    }
}
