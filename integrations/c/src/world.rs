//! Meshes, and the objects that place them.

use std::collections::HashMap;

use viewcell::{MeshId, Surface, Up, World, WorldError};

use crate::boundary::{Failure, Outcome, ViewcellStatus, array, create, destroy, given, guarded, put};

/// A flag of a mesh: it is glass or a cut-out, and hides nothing.
pub const VIEWCELL_SEE_THROUGH: u32 = 1;
/// A flag of a mesh: its backs are drawn too. The front is the side from which corners run counter-clockwise.
pub const VIEWCELL_TWO_SIDED: u32 = 2;

/// Meshes, and objects that place them under ids of the caller's choice.
pub struct ViewcellWorld {
    pub(crate) world: World,
    /// By their numbers in C, which are not used twice.
    meshes: HashMap<u32, MeshId>,
    next_mesh: u32,
}

/// Triangles of a mesh that are drawn alike.
#[repr(C)]
pub struct ViewcellPart {
    /// Three for each triangle.
    pub indices: *const u32,
    /// How many there are.
    pub index_count: usize,
    /// `VIEWCELL_SEE_THROUGH`, `VIEWCELL_TWO_SIDED`, both or 0.
    pub flags: u32,
}

impl ViewcellPart {
    unsafe fn read(&self) -> Outcome<(&[u32], Surface)> {
        let flags = self.flags;
        if flags & !(VIEWCELL_SEE_THROUGH | VIEWCELL_TWO_SIDED) != 0 {
            return Err(Failure::invalid(format_args!("the flags {flags:#x} are unknown")));
        }
        let surface = Surface::new(flags & VIEWCELL_SEE_THROUGH == 0, flags & VIEWCELL_TWO_SIDED != 0);
        Ok((unsafe { array(self.indices, self.index_count, "indices") }?, surface))
    }
}

/// Makes an empty world, with Y up unless `z_up`. All its positions and boxes are in units of `metres_per_unit`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_world_new(
    z_up: bool,
    metres_per_unit: f64,
    out: *mut *mut ViewcellWorld,
) -> ViewcellStatus {
    let up = if z_up { Up::Z } else { Up::Y };
    let empty = |world| Some(ViewcellWorld { world, meshes: HashMap::new(), next_mesh: 0 });
    unsafe { create(out, || Ok(empty(World::with_axes(up, metres_per_unit)?))) }
}

/// Frees a world.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_world_free(world: *mut ViewcellWorld) {
    unsafe { destroy(world) }
}

/// Copies a mesh in: three floats a vertex, and three indices a triangle. `out` gets its number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_world_add_mesh(
    world: Option<&mut ViewcellWorld>,
    positions: *const f32,
    vertex_count: usize,
    indices: *const u32,
    index_count: usize,
    flags: u32,
    out: *mut u32,
) -> ViewcellStatus {
    let whole = ViewcellPart { indices, index_count, flags };
    unsafe { viewcell_world_add_mesh_parts(world, positions, vertex_count, &whole, 1, out) }
}

/// The same for a mesh of several parts. Its triangles are numbered from 0 through them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_world_add_mesh_parts(
    world: Option<&mut ViewcellWorld>,
    positions: *const f32,
    vertex_count: usize,
    parts: *const ViewcellPart,
    part_count: usize,
    out: *mut u32,
) -> ViewcellStatus {
    guarded(|| {
        let ViewcellWorld { world, meshes, next_mesh } = given(world, "world")?;
        let positions = unsafe { array(positions.cast::<[f32; 3]>(), vertex_count, "positions") }?;
        let parts = unsafe { array(parts, part_count, "parts") }?;
        let parts = parts.iter().map(|part| unsafe { part.read() }).collect::<Outcome<Vec<_>>>()?;
        unsafe { put(out, u32::MAX) }?;
        let later = next_mesh.checked_add(1).ok_or_else(|| Failure::invalid("the numbers for meshes are used up"))?;
        meshes.insert(*next_mesh, world.add_mesh(positions, &parts)?);
        unsafe { put(out, std::mem::replace(next_mesh, later)) }
    })
}

/// Removes a mesh that no object shows. It is freed with the last handle that has it.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_world_remove_mesh(world: Option<&mut ViewcellWorld>, mesh: u32) -> ViewcellStatus {
    guarded(|| {
        let ViewcellWorld { world, meshes, .. } = given(world, "world")?;
        world.remove_mesh(*meshes.get(&mesh).ok_or(WorldError::UnknownMesh)?)?;
        meshes.remove(&mesh);
        Ok(())
    })
}

/// Places a mesh as an object. `transform` is 16 numbers: a 4 x 4 matrix by columns, with the translation in the last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_world_add(
    world: Option<&mut ViewcellWorld>,
    id: u64,
    mesh: u32,
    transform: *const f64,
) -> ViewcellStatus {
    guarded(|| {
        let ViewcellWorld { world, meshes, .. } = given(world, "world")?;
        let mesh = *meshes.get(&mesh).ok_or(WorldError::UnknownMesh)?;
        Ok(world.add(id, mesh, unsafe { matrix(transform) }?)?)
    })
}

/// Removes an object. Its id is free again.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_world_remove(world: Option<&mut ViewcellWorld>, id: u64) -> ViewcellStatus {
    guarded(|| Ok(given(world, "world")?.world.remove(id)?))
}

/// Moves an object.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn viewcell_world_set_transform(
    world: Option<&mut ViewcellWorld>,
    id: u64,
    transform: *const f64,
) -> ViewcellStatus {
    guarded(|| Ok(given(world, "world")?.world.set_transform(id, unsafe { matrix(transform) }?)?))
}

/// Switches an object on or off. While it is off it hides nothing and is in no PVS: an open door.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_world_set_enabled(
    world: Option<&mut ViewcellWorld>,
    id: u64,
    enabled: bool,
) -> ViewcellStatus {
    guarded(|| Ok(given(world, "world")?.world.set_enabled(id, enabled)?))
}

unsafe fn matrix(first: *const f64) -> Outcome<[f64; 16]> {
    Ok(unsafe { array(first.cast::<[f64; 16]>(), 1, "transform") }?[0])
}
