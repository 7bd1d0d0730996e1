//! The features of a tile's glTF: `_BATCHID`, or `EXT_mesh_features` and `EXT_instance_features` with the tables of
//! `EXT_structural_metadata`.

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::buffers::Buffers;
use super::document::Primitive;
use crate::scene::load::{Parsed, Record, Scalar, json};

pub(in crate::scene::load) const NO_FEATURE: u32 = u32::MAX;
const METADATA: &str = "EXT_structural_metadata";
/// Charged for each value of a table, which can claim any length.
const VALUE_BYTES: u64 = 32;

/// By the best of the attributes that publishers name features with.
pub(in crate::scene::load) fn feature_name(record: &Record) -> Option<&str> {
    ["gml_id", "gml:id", "gmlId", "_gml_id", "identificatie", "name", "Name"].iter().find_map(|name| record.get(name))
}

#[derive(Default)]
pub(in crate::scene::load) struct Features {
    /// For each mesh, the feature of each triangle, or nothing.
    pub ids: Vec<Vec<u32>>,
    /// By feature.
    pub records: Vec<Record>,
}

/// Where a primitive has the feature of each vertex, or a node that of each instance.
pub(super) struct Source {
    pub attribute: String,
    /// The id that stands for no feature.
    pub null: Option<f64>,
    /// The rows of all tables are numbered together, and this is the first of its own.
    pub first: u32,
}

impl Source {
    pub fn of(primitive: &Primitive, buffers: &Buffers) -> Option<Self> {
        if let Some(name) = ["_BATCHID", "BATCHID"].into_iter().find(|&name| primitive.attributes.contains_key(name)) {
            return Some(Self { attribute: name.into(), null: None, first: 0 });
        }
        let sets = primitive.extensions.features["featureIds"].as_array()?;
        Some(Self::of_set(sets.iter().find(|set| set["attribute"].is_number())?, buffers))
    }

    /// From an entry of `featureIds`.
    pub fn of_set(set: &Value, buffers: &Buffers) -> Self {
        let attribute = format!("_FEATURE_ID_{}", set["attribute"]);
        let count = |sum: &mut u32, table| Some(std::mem::replace(sum, sum.saturating_add(rows(table))));
        let firsts =
            buffers.first_rows.get_or_init(|| tables(buffers).iter().chain([&Value::Null]).scan(0, count).collect());
        let first = firsts[json::index(&set["propertyTable"]).unwrap_or(usize::MAX).min(firsts.len() - 1)];
        Self { attribute, null: set["nullFeatureId"].as_f64(), first }
    }

    /// The row, among those of all tables, that an id stands for.
    pub fn feature(&self, id: f64) -> Option<u32> {
        (Some(id) != self.null).then(|| self.first.saturating_add(id.round() as u32))
    }
}

fn tables<'a>(buffers: &Buffers<'a>) -> &'a [Value] {
    buffers.document.extensions[METADATA]["propertyTables"].as_array().map_or(&[], Vec::as_slice)
}

fn rows(table: &Value) -> u32 {
    table["count"].as_f64().unwrap_or(0.0) as u32
}

/// The rows of all tables. Arrays and matrices are left out.
pub(super) fn records(buffers: &Buffers) -> Parsed<Vec<Record>> {
    let (schema, mut records) = (&buffers.document.extensions[METADATA]["schema"], vec![]);
    for table in tables(buffers) {
        let class = &schema["classes"][table["class"].as_str().unwrap_or_default()]["properties"];
        let columns: Vec<_> = table["properties"].as_object().into_iter().flatten().collect();
        buffers.budget.claim(u64::from(rows(table)) * (columns.len() as u64 + 1) * VALUE_BYTES)?;
        let first = records.len();
        records.resize(first + rows(table) as usize, Record::default());
        for (name, column) in columns.into_iter().filter(|(name, _)| class[name]["array"] != true) {
            let property = &class[name];
            let label = Record::short(property["name"].as_str().unwrap_or(name));
            let choices = &schema["enums"][property["enumType"].as_str().unwrap_or_default()];
            let listed = choices["values"].as_array().map_or(&[][..], Vec::as_slice);
            buffers.budget.charge(listed.len() as u64 * VALUE_BYTES)?;
            let named = listed.iter().rev().filter_map(|it| Some((it["value"].as_f64()? as i64, it["name"].as_str()?)));
            let choices = Choices { kind: Scalar::given(&choices["valueType"], Scalar::U16), names: named.collect() };
            for (row, record) in records[first..].iter_mut().enumerate() {
                let Some(text) = value(property, column, row, &choices, buffers).filter(|it| !it.is_empty()) else {
                    continue;
                };
                buffers.budget.claim((label.len() + text.len()) as u64).map(|()| record.add(label, &text))?;
            }
        }
    }
    Ok(records)
}

/// An enumeration.
struct Choices<'a> {
    kind: Scalar,
    names: FxHashMap<i64, &'a str>,
}

fn value(property: &Value, column: &Value, row: usize, choices: &Choices, buffers: &Buffers) -> Option<String> {
    let view = |key: &str| buffers.view(json::index(&column[key])?).ok();
    let values = view("values")?;
    match property["type"].as_str()? {
        "STRING" => {
            let offset = |row| {
                Some(Scalar::given(&column["stringOffsetType"], Scalar::U32).at(view("stringOffsets")?, row)? as usize)
            };
            let text = String::from_utf8_lossy(values.get(offset(row)?..offset(row + 1)?)?);
            (property["noData"] != *text).then(|| text.into())
        }
        "BOOLEAN" => Some((values.get(row / 8)? >> (row % 8) & 1 == 1).to_string()),
        "ENUM" => choices.names.get(&(choices.kind.at(values, row)? as i64)).map(|&name| name.into()),
        shape if shape.starts_with("MAT") => None,
        shape => {
            let (kind, width) = (Scalar::given(&property["componentType"], Scalar::F32), Scalar::width_of(shape));
            let given = |key: &str| column[key].as_f64().or(property[key].as_f64());
            let component = |at| {
                let stored = kind.at(values, row * width + at).filter(|&it| Some(it) != property["noData"].as_f64())?;
                Some(Scalar::written(stored * given("scale").unwrap_or(1.0) + given("offset").unwrap_or(0.0)))
            };
            Some((0..width).map(component).collect::<Option<Vec<_>>>()?.join(", "))
        }
    }
}
