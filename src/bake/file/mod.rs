//! The baked file, version 2. Numbers are little-endian, and *bytes* means a 32-bit length and that many bytes.
//!
//! | Part | Holds |
//! |---|---|
//! | Prefix | `VIEWCELL`, the version (32 bits), the file's length (64 bits) |
//! | Head | 32 bits each: the scene's triangles, objects and checksum, a checksum of all cells, and the number of blocks in the whole bake. Then the options, as bytes of JSON, and 32 bits of flags: 1 if it was sampled, 2 if each object's id follows in 64 bits. |
//! | Each block | Its number (32 bits). Then, as bytes each, its cells (at most 64 neighbours), their triangles, and their objects: see `sets`. |
//! | End | A CRC-32 of all before it |
//!
//! Files of version 1 lack the flags, and are still read.

mod bits;
mod sets;

use self::bits::{Reader, Writer};
pub(super) use self::sets::Sets;
use super::fingerprint::Fingerprint;
use crate::Viewcell;
use crate::geometry::Aabb;

const MAGIC: &[u8; 8] = b"VIEWCELL";
/// The magic, the version and the file's length come before the body, and a checksum after it.
const PREFIX_BYTES: usize = 8 + 4 + 8;
const CHECKSUM_BYTES: usize = 4;

/// Few enough that one cell is found in microseconds, and enough that the block's list of bounds costs little.
pub(super) const MOST_CELLS_A_BLOCK: usize = 64;

pub(super) const DAMAGED: &str = "is damaged";

/// The flags of the head.
const IS_SAMPLED: u32 = 1;
const HAS_IDS: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Version {
    /// Of release 0.1.0. Its fingerprint is coarser, it has no slivers, and only its options say that it was sampled.
    One = 1,
    Two = 2,
}

/// What all parts of one bake agree on.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Head {
    pub version: Version,
    pub scene: Fingerprint,
    /// Whether its method may have culled visible triangles.
    pub is_sampled: bool,
    /// The visibility options, as JSON. Only the program notes them.
    pub options: String,
    /// If it was baked from the caller's world, the ids of that. They rise, and its objects are numbered in their order.
    pub ids: Option<Vec<u64>>,
    /// A CRC-32 of all cells, those of other parts too.
    pub cells_checksum: u32,
    pub block_count: u32,
}

/// Some neighbouring cells.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Block {
    pub number: u32,
    pub cells: Vec<Viewcell>,
    /// The box round the cells.
    pub bounds: Aabb,
    pub triangles: Sets,
    pub objects: Sets,
}

pub(super) fn bounds_of(cells: &[Viewcell]) -> Aabb {
    cells.iter().map(Viewcell::bounds).fold(Aabb::EMPTY, Aabb::union)
}

pub(super) fn write(head: &Head, blocks: &[Block]) -> Vec<u8> {
    let put_word = |body: &mut Vec<u8>, word: u32| body.extend(word.to_le_bytes());
    let put_bytes = |body: &mut Vec<u8>, bytes: &[u8]| {
        put_word(body, bytes.len() as u32);
        body.extend(bytes);
    };
    let (mut body, Fingerprint { triangles, objects, checksum }) = (Vec::new(), head.scene);
    for word in [triangles, objects, checksum, head.cells_checksum, head.block_count] {
        put_word(&mut body, word);
    }
    put_bytes(&mut body, head.options.as_bytes());
    if head.version != Version::One {
        put_word(&mut body, u32::from(head.is_sampled) * IS_SAMPLED + u32::from(head.ids.is_some()) * HAS_IDS);
        body.extend(head.ids.iter().flatten().flat_map(|id| id.to_le_bytes()));
    }
    for block in blocks {
        put_word(&mut body, block.number);
        for bytes in [&pack_cells(&block.cells), &block.triangles.bytes, &block.objects.bytes] {
            put_bytes(&mut body, bytes);
        }
    }
    let length = (PREFIX_BYTES + body.len() + CHECKSUM_BYTES) as u64;
    let mut file = [&MAGIC[..], &(head.version as u32).to_le_bytes(), &length.to_le_bytes(), &body].concat();
    file.extend(crc32fast::hash(&file).to_le_bytes());
    file
}

pub(super) fn read(file: &[u8]) -> Result<(Head, Vec<Block>), String> {
    if file.is_empty() || !file.iter().zip(MAGIC).all(|(byte, expected)| byte == expected) {
        return Err("is not a file that `viewcell bake` wrote".into());
    }
    let mut rest = Bytes(file.get(MAGIC.len()..).unwrap_or_default());
    let (Some(version), Some(length)) = (rest.word(), rest.array().map(u64::from_le_bytes)) else {
        return Err("is cut short".into());
    };
    let Some(version) = [Version::One, Version::Two].into_iter().find(|&known| known as u32 == version) else {
        return Err(format!("has version {version}, but this viewcell reads versions 1 and 2"));
    };
    if (file.len() as u64) < length {
        return Err(format!("is cut short: it has {} of its {length} bytes", file.len()));
    }
    let (body, checksum) = rest.0.split_last_chunk::<CHECKSUM_BYTES>().ok_or(DAMAGED)?;
    if crc32fast::hash(&file[..file.len() - CHECKSUM_BYTES]) != u32::from_le_bytes(*checksum) {
        return Err(format!("{DAMAGED}: its checksum is wrong"));
    }
    read_body(Bytes(body), version).ok_or(DAMAGED.into())
}

fn read_body(mut body: Bytes, version: Version) -> Option<(Head, Vec<Block>)> {
    let scene = Fingerprint { triangles: body.word()?, objects: body.word()?, checksum: body.word()? };
    let (cells_checksum, block_count) = (body.word()?, body.word()?);
    let options = String::from_utf8(body.counted()?.to_vec()).ok()?;
    let flags = match version {
        Version::One => u32::from(options.contains(r#""method":"sampled""#)) * IS_SAMPLED,
        Version::Two => body.word()?,
    };
    let (is_sampled, mut ids) = (flags & IS_SAMPLED != 0, None);
    if flags & HAS_IDS != 0 {
        ids = Some((0..scene.objects).map(|_| body.array().map(u64::from_le_bytes)).collect::<Option<_>>()?);
    }
    let mut blocks = Vec::<Block>::new();
    while !body.0.is_empty() {
        let is_next = |number: &u32| *number < block_count && blocks.last().is_none_or(|last| last.number < *number);
        let (number, cells) = (body.word().filter(is_next)?, unpack_cells(body.counted()?)?);
        let triangles = Sets { bytes: body.counted()?.to_vec(), limit: scene.triangles };
        let objects = Sets { bytes: body.counted()?.to_vec(), limit: scene.objects };
        blocks.push(Block { number, bounds: bounds_of(&cells), cells, triangles, objects });
    }
    Some((Head { version, scene, is_sampled, options, ids, cells_checksum, block_count }, blocks))
}

/// Cells of a grid share their coordinates, so each number is either new, or the place of an earlier one on its axis.
fn pack_cells(cells: &[Viewcell]) -> Vec<u8> {
    let (mut out, mut known) = (Writer::default(), [const { Vec::<u64>::new() }; 3]);
    out.number(cells.len() as u32, 0);
    for (index, number) in cells.iter().flat_map(|&cell| <[f64; 6]>::from(cell).map(f64::to_bits)).enumerate() {
        let known = &mut known[index % 3];
        let place = known.iter().position(|&it| it == number).unwrap_or(known.len());
        out.bits(place as u64, bits_to_count(known.len()));
        if place == known.len() {
            out.bits(number, u64::BITS);
            known.push(number);
        }
    }
    out.finish()
}

fn unpack_cells(bytes: &[u8]) -> Option<Vec<Viewcell>> {
    let (mut bits, mut known) = (Reader::new(bytes), [const { Vec::<u64>::new() }; 3]);
    let count = bits.number(0).filter(|&count| count as usize <= MOST_CELLS_A_BLOCK)?;
    let next_cell = |_| {
        let mut numbers = [0.0; 6];
        for (index, number) in numbers.iter_mut().enumerate() {
            let known = &mut known[index % 3];
            let place = bits.bits(bits_to_count(known.len()))? as usize;
            if place == known.len() {
                known.push(bits.bits(u64::BITS)?);
            }
            *number = f64::from_bits(*known.get(place)?);
        }
        Viewcell::try_from(numbers).ok()
    };
    (0..count).map(next_cell).collect()
}

/// How many bits the numbers from 0 to `most` need.
fn bits_to_count(most: usize) -> u32 {
    usize::BITS - most.leading_zeros()
}

/// The bytes that are still to be read.
struct Bytes<'a>(&'a [u8]);

impl<'a> Bytes<'a> {
    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    fn word(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    fn counted(&mut self) -> Option<&'a [u8]> {
        let length = self.word()? as usize;
        self.0.split_off(..length)
    }
}
