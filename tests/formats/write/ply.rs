//! PLY, as text or binary.

pub const ENCODINGS: [&str; 3] = ["ascii", "binary_little_endian", "binary_big_endian"];

/// Its name, its properties as the header declares them, and its rows. In a row, a list starts with its length.
pub type Element<'a> = (&'a str, &'a [&'a str], Vec<Vec<f64>>);

pub fn ply(encoding: &str, comment: &str, elements: &[Element]) -> Vec<u8> {
    let (mut header, mut body) = (format!("ply\nformat {encoding} 1.0\ncomment {comment}\n"), vec![]);
    for (name, properties, rows) in elements {
        header += &format!("element {name} {}\n", rows.len());
        header.extend(properties.iter().map(|property| format!("property {property}\n")));
        for row in rows {
            let mut values = row.iter().copied();
            let mut write = |kind: &str| values.next().inspect(|&value| body.extend(number(value, kind, encoding)));
            for property in *properties {
                match Vec::from_iter(property.split(' '))[..] {
                    ["list", length, kind, _] => (0..write(length).unwrap() as usize).for_each(|_| _ = write(kind)),
                    [kind, ..] => _ = write(kind),
                    [] => {}
                }
            }
            body.extend((encoding == "ascii").then_some(b'\n'));
        }
    }
    [(header + "end_header\n").into_bytes(), body].concat()
}

fn number(value: f64, kind: &str, encoding: &str) -> Vec<u8> {
    let mut bytes = match kind {
        _ if encoding == "ascii" => return format!("{value} ").into(),
        "uchar" => vec![value as u8],
        "int" => (value as i32).to_le_bytes().into(),
        "float" => (value as f32).to_le_bytes().into(),
        _ => value.to_le_bytes().into(),
    };
    if encoding == "binary_big_endian" {
        bytes.reverse();
    }
    bytes
}

pub const XYZ: [&str; 3] = ["float x", "float y", "double z"];
pub const INDICES: &str = "list uchar int vertex_indices";

/// A wall of 4 x 3 m with a notch of 3 m², as one concave face.
pub fn notched_wall() -> [Element<'static>; 2] {
    let corners = [[0.0, 0.0], [4.0, 0.0], [4.0, 3.0], [2.0, 1.5], [0.0, 3.0]];
    let face = vec![5.0, 0.0, 1.0, 2.0, 3.0, 4.0];
    [("vertex", &XYZ, corners.map(|[x, y]| vec![x, y, 0.0]).into()), ("face", &[INDICES], vec![face])]
}
