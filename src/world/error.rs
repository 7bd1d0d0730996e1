//! Why a mesh or an edit is refused.

/// Why a [`World`](super::World) refused a mesh or an edit. The world is then unchanged.
///
/// `?` makes an [`Error`](crate::Error) of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum WorldError {
    /// A position is infinite or not a number.
    #[error("vertex {vertex} is not finite")]
    #[non_exhaustive]
    VertexNotFinite {
        /// Its place among the positions.
        vertex: usize,
    },
    /// An index names a vertex that is not there.
    #[error("index {index} is out of range for {vertices} vertices")]
    #[non_exhaustive]
    IndexOutOfRange {
        /// The index.
        index: u32,
        /// How many vertices there are.
        vertices: usize,
    },
    /// The indices do not come in threes.
    #[error("{indices} indices do not make whole triangles")]
    #[non_exhaustive]
    PartialTriangle {
        /// How many there are.
        indices: usize,
    },
    /// A transform is not finite, has a perspective, or puts its mesh more than a million kilometres away.
    #[error("a transform must be finite and affine, and keep its mesh within 1e9 m of the origin")]
    BadTransform,
    /// The length of a unit is not a positive number.
    #[error("a unit must be from 1e-9 to 1e9 m long")]
    BadUnit,
    /// The mesh has been removed, or was added to another world.
    #[error("the world has no such mesh")]
    UnknownMesh,
    /// Objects still show the mesh.
    #[error("a mesh cannot be removed while objects show it")]
    MeshInUse,
    /// No object has this id.
    #[error("there is no object with the id {0}")]
    UnknownId(u64),
    /// An object has this id already.
    #[error("the id {0} is taken")]
    IdTaken(u64),
    /// The triangles of all objects cannot be numbered in 32 bits.
    #[error("there are more triangles than 32 bits can number")]
    TooManyTriangles,
}
