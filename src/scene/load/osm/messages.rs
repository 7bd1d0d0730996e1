//! The messages of a PBF file, as far as a scene needs them.
//!
//! Two bytes can stand for a message that takes a hundred times that. So those of which there can be many stay
//! [`Bytes`], and are decoded one at a time. The OpenStreetMap crates decode a whole block at once.

use prost::bytes::Bytes;

/// Declares each field after its type on the wire and its number.
macro_rules! messages {
    ($($name:ident { $($wire:tt $field:ident: $kind:ty),* })*) => {$(
        #[derive(prost::Message)]
        pub(super) struct $name { $(#[prost $wire] pub $field: $kind,)* }
    )*};
}

messages! {
    BlobHeader { (string, tag = 1) kind: String, (uint32, tag = 3) length: u32 }
    Blob {
        (bytes = "bytes", optional, tag = 1) raw: Option<Bytes>,
        (bytes = "bytes", optional, tag = 3) zlib: Option<Bytes>
    }
    Header { (string, repeated, tag = 4) required_features: Vec<String> }
    Block {
        (message, required, tag = 1) table: Table, (bytes = "bytes", repeated, tag = 2) groups: Vec<Bytes>,
        (int32, tag = 17, default = 100) granularity: i32, (int64, tag = 19) lat: i64, (int64, tag = 20) lon: i64
    }
    Table { (bytes = "bytes", repeated, tag = 1) words: Vec<Bytes> }
    Group {
        (bytes = "bytes", repeated, tag = 1) nodes: Vec<Bytes>, (message, required, tag = 2) dense: DenseNodes,
        (bytes = "bytes", repeated, tag = 3) ways: Vec<Bytes>,
        (bytes = "bytes", repeated, tag = 4) relations: Vec<Bytes>
    }
    Info { (int32, tag = 1) version: i32, (bool, optional, tag = 6) is_there: Option<bool> }
    Node {
        (sint64, tag = 1) id: i64, (message, required, tag = 4) info: Info, (sint64, tag = 8) lat: i64,
        (sint64, tag = 9) lon: i64
    }
    DenseInfo { (int32, repeated, tag = 1) versions: Vec<i32>, (bool, repeated, tag = 6) are_there: Vec<bool> }
    DenseNodes {
        (sint64, repeated, tag = 1) ids: Vec<i64>, (message, required, tag = 5) info: DenseInfo,
        (sint64, repeated, tag = 8) lats: Vec<i64>, (sint64, repeated, tag = 9) lons: Vec<i64>
    }
    Way {
        (int64, tag = 1) id: i64, (uint32, repeated, tag = 2) keys: Vec<u32>,
        (uint32, repeated, tag = 3) values: Vec<u32>, (message, required, tag = 4) info: Info,
        (sint64, repeated, tag = 8) nodes: Vec<i64>, (sint64, repeated, tag = 9) lats: Vec<i64>,
        (sint64, repeated, tag = 10) lons: Vec<i64>
    }
    Relation {
        (int64, tag = 1) id: i64, (uint32, repeated, tag = 2) keys: Vec<u32>,
        (uint32, repeated, tag = 3) values: Vec<u32>, (message, required, tag = 4) info: Info,
        (uint32, repeated, tag = 8) roles: Vec<u32>, (sint64, repeated, tag = 9) members: Vec<i64>,
        (uint32, repeated, tag = 10) kinds: Vec<u32>
    }
}
