//! PLY meshes.

use crate::loaded::{Folder, assert_refused, load, load_with};
use crate::write::ply::{ENCODINGS, Element, INDICES, XYZ, notched_wall, ply};
use crate::write::{picture, png};

/// The corners of a wall 100 m wide, then those of a triangle 10 m behind it. `more` follows each.
fn screen(more: &[f64]) -> Vec<Vec<f64>> {
    let corners = [[-50, -50, 0], [50, -50, 0], [50, 50, 0], [-50, 50, 0], [0, 0, -10], [1, 0, -10], [0, 1, -10]];
    corners.map(|corner| [&corner.map(f64::from), more].concat()).into()
}

#[test]
fn each_encoding_and_order_of_elements_gives_the_same_wall() {
    let [vertices, faces] = notched_wall();
    let other: Element = ("edge", &["int from", "list uchar float weights"], vec![vec![1.0, 2.0, 0.5, 0.5]]);
    let plain = load(ply("ascii", "", &notched_wall()));
    assert_eq!((plain.area(""), plain.size("")), (9.0, [4.0, 3.0, 0.0]));
    assert_eq!(plain.material("")["doubleSided"], true);
    for encoding in ENCODINGS {
        let file = ply(encoding, "Größe", &[faces.clone(), other.clone(), vertices.clone()]);
        assert!(load(&file).export == plain.export, "{encoding}");
        let end = file.windows(10).position(|word| word == b"end_header").unwrap() + 10;
        let header = str::from_utf8(&file[..end]).unwrap().replace('\n', "\r\n");
        assert!(load([header.as_bytes(), b" \r", &file[end..]].concat()).export == plain.export, "{encoding}, CRLF");
    }
    assert_eq!(load_with(ply("ascii", "", &notched_wall()), |options| options.z_up = true).size(""), [4.0, 0.0, 3.0]);
}

#[test]
fn strips_keep_their_winding() {
    let strips = vec![vec![8.0, 0.0, 1.0, 3.0, 2.0, -1.0, 4.0, 5.0, 6.0]];
    let loaded = load(ply("ascii", "", &[("vertex", &XYZ, screen(&[])), ("tristrips", &[INDICES], strips)]));
    assert_eq!(Vec::from_iter(loaded.triangles.iter().map(|it| it.normal().z)), [5000.0, 5000.0, 0.5]);
}

#[test]
fn alpha_lets_sight_through_unless_it_is_zero_throughout() {
    const RGBA: [&str; 4] = ["uchar red", "uchar green", "uchar blue", "uchar alpha"];
    let faces = |wall: &[f64], target: &[f64]| {
        vec![[&[4.0, 0.0, 1.0, 2.0, 3.0], wall].concat(), [&[3.0, 4.0, 5.0, 6.0], target].concat()]
    };
    let shows = |elements: &[Element]| load(ply("ascii", "", elements)).pvs([0.0, 0.0, 10.0]).contains(2);
    let red = |alpha: f64| [255.0, 0.0, 0.0, alpha];
    let (of_vertex, of_face) = ([&XYZ[..], &RGBA].concat(), [&[INDICES][..], &RGBA].concat());
    for (alpha, is_clear) in [(255.0, false), (128.0, true), (0.0, false)] {
        assert_eq!(
            shows(&[("vertex", &of_vertex, screen(&red(alpha))), ("face", &[INDICES], faces(&[], &[]))]),
            is_clear
        );
    }
    for (wall, target, is_clear) in [(255.0, 255.0, false), (0.0, 255.0, true), (0.0, 0.0, false)] {
        assert_eq!(
            shows(&[("vertex", &XYZ, screen(&[])), ("face", &of_face, faces(&red(wall), &red(target)))]),
            is_clear
        );
    }
}

#[test]
fn a_texture_is_named_in_a_comment() {
    let folder = Folder::new();
    folder.write("wall.png", png());
    let face = vec![3.0, 4.0, 5.0, 6.0, 6.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0];
    let elements: [Element; 2] =
        [("vertex", &XYZ, screen(&[])), ("face", &[INDICES, "list uchar float texcoord"], vec![face])];
    let loaded = folder.load("a.ply", ply("binary_little_endian", "TextureFile wall.png", &elements));
    assert_eq!((loaded.images, loaded.triangles[0].uvs), (vec![picture()], Some([[0.0, 1.0], [1.0, 1.0], [0.0, 0.0]])));
}

#[test]
fn a_property_may_have_any_name() {
    let text = String::from_utf8(ply("ascii", "", &notched_wall())).unwrap();
    let more =
        "element camera 1\nproperty float32 light_(PCV)\nproperty int64 2nd pass\nproperty uchar é\nelement vertex";
    let named = text.replace("element vertex", more).replace("end_header\n", "end_header\n1 2 3\n");
    assert!(load(named).export == load(&text).export);
    assert_refused(text.replace("float x", "real x"), &["line", "\"property real x\""]);
}

#[test]
fn damage_is_counted_and_faults_are_located() {
    let [vertices, mut faces] = notched_wall();
    load(ply("ascii", "", std::slice::from_ref(&vertices))).assert_warns(&[&["point cloud"], &["no triangles"]]);
    faces.2.push(vec![3.0, 0.0, 1.0, 9.0]);
    let elements = [vertices, faces];
    load(ply("ascii", "", &elements)).assert_warns(&[&["missing vertex", "face 1"]]);
    let (text, binary) = (String::from_utf8(ply("ascii", "", &elements)).unwrap(), ply(ENCODINGS[1], "", &elements));
    assert_refused(&binary[..binary.len() - 1], &["face 1", "cut short"]);
    assert_refused(text.replace("1.5", "half"), &["vertex 3", "\"half\""]);
    assert_refused(text.replace("float x", "float u"), &["no x, y and z"]);
    assert_refused(text.replace("vertex 5", "vertex 4000000000"), &["cut short"]);
}
