//! Every input format, on small files that the tests write. What was read is judged by its export and by its PVS.

mod access;
mod arguments;
mod as_saved;
mod axes;
mod citygml;
mod cityjson;
mod compression;
mod corruption;
mod decoders;
mod export;
mod geojson;
mod gltf;
mod gpu_drawing;
mod limits;
mod loaded;
mod obj;
mod osm;
mod ply;
mod precision;
mod repetition;
mod several;
mod streaming;
mod tiles;
mod town;
mod write;
