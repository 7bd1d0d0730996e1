//! A PLY file's header, and the rows of numbers after it.

use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{DefaultElement, ElementDef, Encoding, Header, PropertyType, ScalarType};

use crate::scene::load::{Parsed, text};

pub(super) const END: &str = "end_header";

/// From the text before [`END`]. Comments are taken out first, since they come in any encoding.
pub(super) fn header(text: &str) -> Parsed<Header> {
    let is_comment = |line: &str| line.is_empty() || ["comment", "obj_info"].iter().any(|it| line.starts_with(it));
    let lines = text::lines(text).map(|(line, _)| line).filter(|line| !is_comment(line));
    let plain: String = lines.chain([END]).flat_map(|line| [line, "\n"]).collect();
    let header = Parser::<DefaultElement>::new().read_header(&mut Reader::new(plain.as_bytes()));
    header.map_err(|error| format!("PLY header: {}", error.to_string().chars().take(120).collect::<String>()))
}

#[derive(Clone)]
pub(super) enum Numbers<'a> {
    Words(std::str::SplitAsciiWhitespace<'a>),
    Bytes(&'a [u8], Encoding),
}

/// The values of one element: a list for each property, with one entry for a scalar.
pub(super) type Row = Vec<Vec<f64>>;

impl Numbers<'_> {
    fn next(&mut self, kind: &ScalarType) -> Parsed<f64> {
        const CUT: &str = "is cut short";
        let (rest, encoding) = match self {
            Self::Bytes(rest, encoding) => (rest, *encoding),
            Self::Words(words) => {
                let word = words.next().ok_or(CUT)?;
                return text::number(word).ok_or_else(|| format!("expected a number, found {}", text::excerpt(word)));
            }
        };
        /// The next bytes, least significant first.
        fn take<const N: usize>(rest: &mut &[u8], encoding: Encoding) -> Parsed<[u8; N]> {
            let (&(mut bytes), after) = rest.split_first_chunk().ok_or(CUT)?;
            *rest = after;
            if encoding == Encoding::BinaryBigEndian {
                bytes.reverse();
            }
            Ok(bytes)
        }
        Ok(match kind {
            ScalarType::Char => i8::from_le_bytes(take(rest, encoding)?).into(),
            ScalarType::UChar => u8::from_le_bytes(take(rest, encoding)?).into(),
            ScalarType::Short => i16::from_le_bytes(take(rest, encoding)?).into(),
            ScalarType::UShort => u16::from_le_bytes(take(rest, encoding)?).into(),
            ScalarType::Int => i32::from_le_bytes(take(rest, encoding)?).into(),
            ScalarType::UInt => u32::from_le_bytes(take(rest, encoding)?).into(),
            ScalarType::Float => f32::from_le_bytes(take(rest, encoding)?).into(),
            ScalarType::Double => f64::from_le_bytes(take(rest, encoding)?),
        })
    }

    /// Gives `visit` each row of an element. No count is believed before its numbers have been read.
    pub fn for_rows(&mut self, element: &ElementDef, mut visit: impl FnMut(usize, &Row) -> Parsed<()>) -> Parsed<()> {
        let mut row: Row = vec![vec![]; element.properties.len()];
        for index in 0..if row.is_empty() { 0 } else { element.count } {
            let read = row.iter_mut().zip(element.properties.values()).try_for_each(|(values, property)| {
                let (count, kind) = match &property.data_type {
                    PropertyType::Scalar(kind) => (1, kind),
                    PropertyType::List(count, kind) => (self.next(count)? as usize, kind),
                };
                values.clear();
                (0..count).try_for_each(|_| self.next(kind).map(|value| values.push(value)))
            });
            read.and_then(|()| visit(index, &row)).map_err(|cause| format!("{} {index}: {cause}", element.name))?;
        }
        Ok(())
    }
}

/// Some scalar properties of an element that belong together.
pub(super) struct Columns<const N: usize> {
    indices: [usize; N],
    /// What a colour channel of this type is at its brightest.
    pub white: f64,
}

impl<const N: usize> Columns<N> {
    /// By the first of the `spellings` that the element has in full.
    pub fn find(element: &ElementDef, spellings: &[[&str; N]]) -> Option<Self> {
        let index = |name: &&str| element.properties.keys().position(|key| key.eq_ignore_ascii_case(name));
        let indices: [usize; N] =
            spellings.iter().find_map(|names| Vec::from_iter(names.iter().filter_map(index)).try_into().ok())?;
        let white = match element.properties.values().nth(indices[0])?.data_type {
            PropertyType::Scalar(ScalarType::Float | ScalarType::Double) => 1.0,
            PropertyType::Scalar(ScalarType::UShort) => 65535.0,
            _ => 255.0,
        };
        Some(Self { indices, white })
    }

    pub fn of(&self, row: &Row) -> [f64; N] {
        self.indices.map(|index| row[index].first().copied().unwrap_or(f64::NAN))
    }

    /// All values of the first of them.
    pub fn list<'a>(&self, row: &'a Row) -> &'a [f64] {
        &row[self.indices[0]]
    }
}
