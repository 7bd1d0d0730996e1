//! Little-endian arrays of numbers, under the names that 3D Tiles and PLY give their types.

#[derive(Clone, Copy)]
pub(super) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Scalar {
    pub fn named(name: &str) -> Option<Self> {
        /// This is asked for each value of a table, so a name that is longer than any known is not copied.
        const LONGEST: usize = "UNSIGNED_SHORT".len();
        Some(match &*Some(name).filter(|it| it.len() <= LONGEST)?.to_ascii_uppercase() {
            "BYTE" | "CHAR" | "INT8" => Self::I8,
            "UNSIGNED_BYTE" | "UCHAR" | "UINT8" => Self::U8,
            "SHORT" | "INT16" => Self::I16,
            "UNSIGNED_SHORT" | "USHORT" | "UINT16" => Self::U16,
            "INT" | "INT32" => Self::I32,
            "UNSIGNED_INT" | "UINT" | "UINT32" => Self::U32,
            "INT64" => Self::I64,
            "UINT64" => Self::U64,
            "FLOAT" | "FLOAT32" => Self::F32,
            "DOUBLE" | "FLOAT64" => Self::F64,
            _ => return None,
        })
    }

    /// The type that a member of JSON names, or else the `usual` one.
    pub fn given(name: &serde_json::Value, usual: Self) -> Self {
        name.as_str().and_then(Self::named).unwrap_or(usual)
    }

    /// The number of components of a `SCALAR`, a `VEC3` or the like.
    pub fn width_of(shape: &str) -> usize {
        ["VEC2", "VEC3", "VEC4"].iter().position(|known| *known == shape).map_or(1, |index| index + 2)
    }

    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    /// `None` beyond the end.
    #[inline]
    pub fn at(self, bytes: &[u8], index: usize) -> Option<f64> {
        fn nth<const N: usize>(bytes: &[u8], index: usize) -> Option<[u8; N]> {
            bytes.as_chunks().0.get(index).copied()
        }
        Some(match self {
            Self::I8 => i8::from_le_bytes(nth(bytes, index)?).into(),
            Self::U8 => u8::from_le_bytes(nth(bytes, index)?).into(),
            Self::I16 => i16::from_le_bytes(nth(bytes, index)?).into(),
            Self::U16 => u16::from_le_bytes(nth(bytes, index)?).into(),
            Self::I32 => i32::from_le_bytes(nth(bytes, index)?).into(),
            Self::U32 => u32::from_le_bytes(nth(bytes, index)?).into(),
            Self::I64 => i64::from_le_bytes(nth(bytes, index)?) as f64,
            Self::U64 => u64::from_le_bytes(nth(bytes, index)?) as f64,
            Self::F32 => f32::from_le_bytes(nth(bytes, index)?).into(),
            Self::F64 => f64::from_le_bytes(nth(bytes, index)?),
        })
    }

    /// A number as text, without the digits that widening a single-precision fraction adds.
    pub fn written(value: f64) -> String {
        let is_single = f64::from(value as f32) == value && value.fract() != 0.0;
        if is_single { (value as f32).to_string() } else { value.to_string() }
    }
}
