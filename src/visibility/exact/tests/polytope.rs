//! Splits and the quadric, without a scene.

use glam::DVec3;

use super::signed_point;
use crate::exact::line::Line;
use crate::exact::polygon::{Source, Target};
use crate::exact::polytope::{DIMENSION, Polytope};
use crate::exact::quadric::real_line;
use crate::exact::shaft::Shaft;

/// The lines from a square at z = 1 to one at z = -1.
fn between_squares() -> Polytope {
    let square = |z| [[-1.0, -1.0, z], [1.0, -1.0, z], [1.0, 1.0, z], [-1.0, 1.0, z]].map(DVec3::from);
    let (sources, target) = (Source::both_sides(&square(1.0), DVec3::ZERO), Target::new(square(-1.0).into()).unwrap());
    sources.iter().find_map(|source| Shaft::new(source, &target)).unwrap().1
}

fn assert_simple(polytope: &Polytope) {
    for (index, vertex) in polytope.vertices.iter().enumerate() {
        assert!(vertex.facets.is_sorted_by(|a, b| a < b));
        for slot in 0..DIMENSION {
            let neighbour = &polytope.vertices[usize::from(vertex.neighbours[slot])];
            assert!(neighbour.neighbours.contains(&(index as u16)));
            assert!((0..DIMENSION).all(|k| neighbour.facets.contains(&vertex.facets[k]) == (k != slot)));
        }
    }
}

#[test]
fn a_piece_keeps_its_real_lines_through_any_splits() {
    let mut without_real_lines = 0;
    for seed in 0..100 {
        let random = &mut fastrand::Rng::with_seed(seed);
        // In the shaft's coordinates, which start at the source.
        let kept = Line::through(signed_point(random).with_z(0.0) * 0.99, (signed_point(random) * 0.99).with_z(-2.0));
        let (mut polytope, mut edges) = (between_squares(), Vec::new());
        for _ in 0..25 {
            let edge = Line::along(signed_point(random) - DVec3::Z, signed_point(random));
            edges.push(edge * edge.side(kept).signum());
            let [other, rest] = polytope.split(edges[edges.len() - 1], 0.0).unwrap();
            [&other, &rest].into_iter().for_each(assert_simple);
            without_real_lines += usize::from(!other.vertices.is_empty() && real_line(&other).is_none());
            polytope = rest;

            let line = real_line(&polytope).expect("it holds a real line");
            assert!(line.side(line).abs() < 1e-12 * line.direction.length_squared());
            assert!(edges.iter().all(|edge| edge.side(line) > -1e-12), "seed {seed}");
        }
    }
    assert!(without_real_lines > 10, "{without_real_lines}");
}

#[test]
fn a_split_through_a_vertex_is_refused() {
    let polytope = between_squares();
    let edge = Line::along(DVec3::new(0.1, 0.2, -1.0), DVec3::new(0.3, 1.0, 0.1));
    let through_vertex = -edge.side(polytope.vertices[0].line);
    assert!(polytope.split(edge, through_vertex).is_none());
    assert!(polytope.split(edge, through_vertex + 1e-9).is_some());
}

#[test]
fn a_ring_of_real_lines_that_touches_no_edge_is_found() {
    // The form is a multiple of x² + y² - ring, plus terms that are small: negative only round the middle of a 2-face.
    let slab = |ring: f64| {
        let square = [[-1.0, -1.0], [3.0, -1.0], [3.0, 3.0], [-1.0, 3.0]];
        Polytope::prism(4, 4, |row, column| {
            let ([x, y], [u, v]) = (square[row], square[column].map(|it| it * 1e-3));
            [0.0, 1e-3].map(|w| Line { direction: DVec3::new(x, y, 1.0), moment: DVec3::new(x + u, y + v, w - ring) })
        })
    };
    let line = real_line(&slab(0.25)).unwrap();
    assert!(((line.direction / line.direction.z).truncate().length() - 0.5).abs() < 0.01);
    assert!(real_line(&slab(-0.25)).is_none());
}
