//! The feature table and the batch table of a b3dm or i3dm tile: JSON, whose arrays may lie in a binary part.

use serde_json::Value;

use crate::scene::load::{Budget, Parsed, Record, Scalar, json};

pub(super) struct Table<'a> {
    pub json: Value,
    binary: &'a [u8],
}

impl<'a> Table<'a> {
    pub fn new(text: &[u8], binary: &'a [u8], budget: &Budget) -> Parsed<Self> {
        let json = json::values(&json::standard(text, budget)?, "its table").next().transpose()?;
        Ok(Self { json: json.unwrap_or_default(), binary })
    }

    /// Element `index` of the array `name`, whose type is `usual` unless the table names another.
    pub fn element<const N: usize>(&self, name: &str, usual: Scalar, index: usize) -> Option<[f64; N]> {
        let entry = self.json.get(name)?;
        let component = |at: usize| match entry {
            Value::Array(values) => values.get(at)?.as_f64(),
            Value::Object(_) => self.component(entry, usual, at),
            single => single.as_f64(),
        };
        let components: [Option<f64>; N] = std::array::from_fn(|offset| component(index * N + offset));
        components.iter().all(Option::is_some).then(|| components.map(Option::unwrap_or_default))
    }

    fn component(&self, entry: &Value, usual: Scalar, index: usize) -> Option<f64> {
        let scalar = Scalar::given(&entry["componentType"], usual);
        scalar.at(self.binary.get(entry["byteOffset"].as_f64()? as usize..)?, index)
    }

    /// What a batch table says of one feature.
    pub fn record(&self, feature: usize, budget: &Budget) -> Parsed<Record> {
        let mut record = Record::default();
        for (name, column) in self.json.as_object().into_iter().flatten() {
            if let Some(values) = column.as_array() {
                record.add_json(name, values.get(feature).unwrap_or_default());
            } else if let Some(shape) = column["type"].as_str() {
                let width = Scalar::width_of(shape);
                let components = (0..width).filter_map(|at| self.component(column, Scalar::F32, feature * width + at));
                record.add(name, &Vec::from_iter(components.map(Scalar::written)).join(", "));
            }
        }
        // Any number of instances may ask for one row, and an empty column takes time too.
        budget.charge((record.bytes() + self.json.as_object().map_or(0, |it| it.len()) * size_of::<Value>()) as u64)?;
        Ok(record)
    }
}
