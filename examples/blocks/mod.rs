//! What the examples build their worlds from: one cube, stretched.

use viewcell::{MeshId, Surface, World, WorldError};

/// Adds the cube from 0 to 1, with its fronts outwards.
pub fn add_cube(world: &mut World) -> Result<MeshId, WorldError> {
    let corners: [[f32; 3]; 8] = std::array::from_fn(|corner| [1, 2, 4].map(|bit| f32::from(corner & bit != 0)));
    let sides = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
    let indices: Vec<u32> = sides.into_iter().flat_map(|[a, b, c, d]| [a, b, c, a, c, d]).collect();
    world.add_mesh(&corners, &[(&indices, Surface::OPAQUE)])
}

/// The matrix, by columns, that makes the cube a block with this lowest corner and size.
pub fn block([x, y, z]: [f64; 3], [width, height, depth]: [f64; 3]) -> [f64; 16] {
    [width, 0.0, 0.0, 0.0, 0.0, height, 0.0, 0.0, 0.0, 0.0, depth, 0.0, x, y, z, 1.0]
}
