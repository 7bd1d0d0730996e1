//! The attributes of all objects in one table: each name once, and all values in one string.

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde_json::Value;

use crate::error::printable;

/// Ends each name and value. It is a control character, so none of them holds it.
const END: char = '\0';

/// The attributes of one object, on their way into the table.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record(String);

impl Record {
    /// The start of a name. One name can stand before any number of values, so its length is bounded.
    pub fn short(name: &str) -> &str {
        const LONGEST: usize = 256;
        &name[..name.floor_char_boundary(LONGEST)]
    }

    /// Adds an attribute, unless its value is empty.
    pub fn add(&mut self, name: &str, value: &str) {
        if value.trim().is_empty() {
            return;
        }
        for text in [Self::short(name), value] {
            // Nearly all text is plain, and can be copied as it is.
            match text.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
                true => self.0.push_str(text.trim()),
                false => self.0.push_str(&printable(text)),
            }
            self.0.push(END);
        }
    }

    /// Adds a JSON value. The members of an object become `name.member`.
    pub fn add_json(&mut self, name: &str, value: &Value) {
        let name = Self::short(name);
        match value {
            Value::Null => {}
            Value::String(text) => self.add(name, text),
            Value::Object(members) if name.is_empty() => members.iter().for_each(|(key, it)| self.add_json(key, it)),
            Value::Object(members) => members.iter().for_each(|(key, it)| self.add_json(&format!("{name}.{key}"), it)),
            other => self.add(name, &other.to_string()),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        let mut texts = self.0.split_terminator(END);
        std::iter::from_fn(move || texts.next().zip(texts.next()))
    }

    pub fn bytes(&self) -> usize {
        self.0.len()
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.iter().find(|(key, _)| *key == name).map(|(_, value)| value)
    }
}

/// An attribute costs its value and five bytes.
#[derive(Debug, Default)]
pub(crate) struct Attributes {
    names: Vec<Box<str>>,
    numbers_by_name: FxHashMap<Box<str>, u32>,
    /// The number of each attribute's name, row after row.
    keys: Vec<u32>,
    values: String,
    /// In rising order of their objects.
    rows: Vec<Row>,
}

/// Objects that share their attributes, and where those start.
#[derive(Debug)]
struct Row {
    objects: Range<u32>,
    first_key: usize,
    first_byte: usize,
}

impl Attributes {
    /// Ranges must come in rising order.
    pub fn add<'a>(&mut self, objects: Range<u32>, attributes: impl Iterator<Item = (&'a str, &'a str)>) {
        let row = Row { objects, first_key: self.keys.len(), first_byte: self.values.len() };
        if row.objects.is_empty() {
            return;
        }
        for (name, value) in attributes {
            let key = self.numbers_by_name.get(name).copied().unwrap_or_else(|| {
                self.numbers_by_name.insert(name.into(), self.names.len() as u32);
                self.names.push(name.into());
                self.names.len() as u32 - 1
            });
            self.keys.push(key);
            self.values.push_str(value);
            self.values.push(END);
        }
        self.rows.extend((self.keys.len() > row.first_key).then_some(row));
    }

    pub fn contain(&self, letter: char) -> bool {
        self.values.contains(letter)
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn of(&self, object: u32) -> impl Iterator<Item = (&str, &str)> {
        let index = self.rows.partition_point(|row| row.objects.end <= object);
        let row = self.rows.get(index).filter(|row| row.objects.contains(&object));
        let end = self.rows.get(index + 1).map_or(self.keys.len(), |next| next.first_key);
        row.into_iter().flat_map(move |row| {
            let names = self.keys[row.first_key..end].iter().map(|&key| &*self.names[key as usize]);
            names.zip(self.values[row.first_byte..].split(END))
        })
    }

    /// Adds the table of objects that are numbered from `first_object` here.
    pub fn append(&mut self, later: &Self, first_object: u32) {
        for Row { objects, .. } in &later.rows {
            self.add(first_object + objects.start..first_object + objects.end, later.of(objects.start));
        }
    }
}
