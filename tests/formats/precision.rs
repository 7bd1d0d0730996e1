//! Loading rounds no gap shut.

use glam::DVec3;

use crate::loaded::{Loaded, load};

/// One OBJ object, and the same as PLY with a vertex at the origin that no face uses.
fn both(triangles: &[[DVec3; 3]]) -> [Loaded; 2] {
    let vertices = |start: &str| {
        String::from_iter(triangles.as_flattened().iter().map(|it| format!("{start}{} {} {}\n", it.x, it.y, it.z)))
    };
    let faces = |start: &str| {
        String::from_iter((1..=triangles.len()).map(|it| format!("{start} {} {} {}\n", 3 * it - 2, 3 * it - 1, 3 * it)))
    };
    let header = format!(
        "ply\nformat ascii 1.0\nelement vertex {}\nproperty double x\nproperty double y\nproperty double z\n\
         element face {}\nproperty list uchar int vertex_indices\nend_header\n0 0 0\n",
        3 * triangles.len() + 1,
        triangles.len()
    );
    [load(format!("o scene\n{}{}", vertices("v "), faces("f"))), load(header + &vertices("") + &faces("3"))]
}

fn small(at: DVec3) -> [DVec3; 3] {
    [at, at + DVec3::X * 1.0015, at + DVec3::Y * 2.0015]
}

#[track_caller]
fn assert_kept(triangles: &[[DVec3; 3]], order: &[usize], objects: usize) {
    for loaded in both(triangles) {
        assert_eq!((loaded.names(), loaded.triangles.len()), (vec!["scene"; objects], order.len()));
        for (found, &index) in loaded.triangles.iter().zip(order) {
            let is_near = (0..3).all(|corner| found.corners[corner].abs_diff_eq(triangles[index][corner], 1.3e-4));
            assert!(is_near, "{:?} is not {:?}", found.corners, triangles[index]);
        }
    }
}

#[test]
fn an_unused_vertex_moves_nothing() {
    assert_kept(&[small(DVec3::new(500_000.1, 0.0, 5_700_000.1))], &[0], 1);
}

#[test]
fn a_wide_object_is_split_by_place() {
    let [near, far] = [0.0, 100_000.0].map(|south| small(DVec3::new(0.1, 0.0, south + 0.0015)));
    assert_kept(&[near, near, far], &[0, 1, 2], 2);
    assert_kept(&[far, near, far, near], &[0, 2, 1, 3], 2);
}

#[test]
fn a_triangle_may_be_of_any_length() {
    let long = [DVec3::new(0.0015, 0.0, 0.1), DVec3::new(0.1, 0.0, 100_000.001_5), DVec3::new(0.1, 9.1, 70_000.3)];
    assert_kept(&[small(DVec3::ZERO), long], &[0, 1], 2);
}

#[test]
fn what_single_precision_holds_stays_whole() {
    let exact =
        [0.0, 100_000.0].map(|south| small(DVec3::new(0.0, 0.0, south + 1e-3)).map(|it| it.as_vec3().as_dvec3()));
    assert_kept(&exact, &[0, 1], 1);
}
