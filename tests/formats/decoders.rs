//! The libraries that decode pictures, meshes and maps take no more than a file has been granted.

use serde_json::json;

use crate::loaded::{assert_refused, load};
use crate::write::gltf::{Gltf, data_uri, draco_house};
use crate::write::osm::{field, framed};
use crate::write::{png, zlib};

fn pictured(image: &[u8]) -> Vec<u8> {
    let mut file = Gltf::new();
    file.textured("sign", json!({"uri": data_uri(image)}));
    file.glb()
}

#[test]
fn a_frame_that_is_larger_than_its_picture_costs_only_the_texture() {
    // One pixel and two colours, then a frame of 65,535 pixels each way.
    let gif = b"GIF89a\x01\0\x01\0\x80\0\0\0\0\0\0\0\0,\0\0\0\0\xff\xff\xff\xff\0\x02\x02\x44\x01\0;";
    let loaded = load(pictured(gif));
    assert_eq!((loaded.triangles.len(), loaded.images.len()), (1, 0));
    loaded.assert_warns(&[&["textures", "image 0", "limit"]]);
}

#[test]
fn a_large_colour_profile_or_comment_does_not_cost_the_texture() {
    const HEADER_BYTES: usize = 33;
    for chunk in [[b"iCCPa\0\0", &zlib(&vec![0; 64 << 20])[..]].concat(), [b"tEXta\0", &[b'a'; 2 << 20][..]].concat()] {
        let [length, check] = [chunk.len() as u32 - 4, crc32fast::hash(&chunk)].map(u32::to_be_bytes);
        let loaded =
            load(pictured(&[&png()[..HEADER_BYTES], &length, &chunk, &check, &png()[HEADER_BYTES..]].concat()));
        assert_eq!(loaded.images, [crate::write::picture()]);
    }
}

#[test]
fn what_a_ktx2_level_inflates_to_is_charged() {
    let mut header = [b"\xabKTX 20\xbb\r\n\x1a\n", &[0; 92][..]].concat();
    (header[20], header[24]) = (4, 4);
    header[96..].copy_from_slice(&(3u64 << 30).to_le_bytes());
    assert_refused(pictured(&header), &["image 0", "unpacks"]);
}

#[test]
fn the_tables_of_the_draco_decoder_must_fit() {
    let mut file = draco_house();
    file.json["accessors"][1]["count"] = 90_000_000.into();
    assert_refused(file.glb(), &["mesh 0", "unpacks"]);
}

#[test]
fn pbf_blocks() {
    let map =
        |block: &[u8], times| [framed("OSMHeader", &[], true), framed("OSMData", block, true).repeat(times)].concat();
    // A field that is not known.
    assert_refused(map(&field(99, &vec![0; 8 << 20]), 20), &["unpacks", "limit"]);
    assert_refused(map(&field(99, &vec![0; 33 << 20]), 1), &["block 1", "PBF block", "limit"]);
    let with_member = |kind, role| {
        let relation = [field(8, &[role]), field(9, &[2]), field(10, &[kind])].concat();
        map(&[field(1, &field(1, b"")), field(2, &field(4, &relation))].concat(), 1)
    };
    assert_refused(with_member(7, 0), &["block 1", "no node, way or relation"]);
    assert_refused(with_member(1, 9), &["block 1", "not in its table"]);
}
