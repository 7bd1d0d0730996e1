//! Quantised and compressed glTF.

use crate::loaded::{assert_near, assert_refused, load};
use crate::write::gltf::{draco_house, house, meshopt_house, quantized_house};

#[test]
fn one_house_is_the_same_plain_quantised_and_compressed() {
    for file in [house(), quantized_house(), meshopt_house(), draco_house()] {
        let loaded = load(file.glb());
        assert_near(loaded.bounds("house"), [-4.0, 0.0, -6.0, 4.0, 20.0, 6.0], 1e-3);
        assert_near([loaded.volume("house"), loaded.area("house")], [1920.0, 992.0], 0.1);
        assert_eq!(loaded.triangles.len(), 12);
        loaded.assert_warns(&[]);
    }
}

#[test]
fn draco_colours_stay_with_their_corners() {
    let loaded = load(draco_house().glb());
    for triangle in &loaded.triangles {
        let shade = |is_high| if is_high { 200 } else { 40 };
        let expected = triangle.corners.map(|at| [shade(at.x > 0.0), shade(at.y > 10.0), shade(at.z > 0.0), 255]);
        assert_eq!(triangle.colors, Some(expected));
    }
}

#[test]
fn an_unknown_required_extension_is_named() {
    assert_refused(house().requiring("ACME_folded_meshes").glb(), &["ACME_folded_meshes", "not supported"]);
    let mut optional = house().requiring("KHR_lights_punctual");
    optional.push("extensionsUsed", "ACME_folded_meshes".into());
    assert_eq!(load(optional.glb()).triangles.len(), 12);
}

#[test]
fn a_broken_stream_is_located() {
    for (mut file, codec) in [(draco_house(), "Draco"), (meshopt_house(), "meshopt")] {
        file.bin[0] = 0;
        assert_refused(file.glb(), &["mesh 0", codec]);
    }
}
