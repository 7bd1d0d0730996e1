//! The solids of a scene: derived once for each mesh, and placed in the world on demand.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3, Vec3Swizzles};
use rayon::prelude::*;

use super::placed::Placed;
use super::shell::{Shell, Shells};
use super::solid::{Detail, Solid};
use super::{WELD_M, WIDENING_M};
use crate::geometry::Aabb;
use crate::visibility::Prepared;
use crate::{Job, Result, Scene};

/// Larger shells get rough prisms, which take a fraction of the booleans.
const MOST_FINE_TRIANGLES: usize = 100_000;
/// Larger shells get none.
const MOST_TRIANGLES: usize = 1_000_000;
/// The same for tilted objects, whose prisms cannot be shared and are derived during a query.
const MOST_TILTED_TRIANGLES: usize = 5000;
/// How many objects are measured for the usual width.
const MEASURED_OBJECTS: usize = 2000;

/// The turns that bring each of a mesh's six axis directions upright.
const UPRIGHT_FROM_MESH: [DMat3; 6] = [
    DMat3::IDENTITY,
    DMat3::from_cols(DVec3::X, DVec3::NEG_Y, DVec3::NEG_Z),
    DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y),
    DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y),
    DMat3::from_cols(DVec3::Y, DVec3::NEG_X, DVec3::Z),
    DMat3::from_cols(DVec3::NEG_Y, DVec3::X, DVec3::Z),
];

/// An object, and a shell of its mesh.
pub(super) type SolidId = (u32, u32);

pub(super) struct Catalogue {
    pub prepared: Arc<Prepared>,
    meshes: Vec<MeshSolids>,
    /// The objects that do not occlude.
    pub without_prism: u32,
    /// The width of the prisms that make up most of the walls, in metres. Infinite if there are none.
    pub usual_width: f64,
}

#[derive(Default)]
struct MeshSolids {
    shells: Shells,
    /// By turn, then by shell. Empty for the turns that no object has.
    upright: [Vec<Option<Arc<Solid>>>; 6],
    has_closed_shell: bool,
}

impl Catalogue {
    pub fn new(prepared: Arc<Prepared>, job: &Job) -> Result<Self> {
        let scene = &*prepared.scene;
        let turns: Vec<_> = (0..scene.object_count()).into_par_iter().map(|object| turn_of(scene, object)).collect();
        let mut uses = vec![([false; 6], 0.0); scene.meshes.len()];
        for (object, turn) in scene.objects.iter().zip(&turns) {
            let (used, stretch) = &mut uses[object.mesh as usize];
            turn.iter().for_each(|&turn| used[usize::from(turn)] = true);
            *stretch = stretch_of(object.world_from_mesh.matrix3).max(*stretch);
        }
        job.begin("deriving prisms", scene.meshes.len());
        let derive = |(mesh, (used, stretch)): (_, ([bool; 6], f64))| {
            job.check()?;
            job.advance(1);
            let tolerance = WELD_M / stretch;
            let shells = if stretch > 0.0 { Shells::of(scene, mesh, tolerance) } else { Shells::default() };
            let solids = |turn: usize| {
                let solid = |shell: &Shell| {
                    let detail = if shell.len() <= MOST_FINE_TRIANGLES { Detail::Fine } else { Detail::Rough };
                    let is_wanted = shell.len() <= MOST_TRIANGLES && !job.is_cancelled();
                    is_wanted.then(|| Solid::of(shell, mesh, UPRIGHT_FROM_MESH[turn], detail, tolerance))?.map(Arc::new)
                };
                if used[turn] { shells.shells.par_iter().map(solid).collect() } else { Vec::new() }
            };
            let can_tilt = |it: &Shell| it.is_closed() && it.len() <= MOST_TILTED_TRIANGLES && !it.is_inside_out(mesh);
            let has_closed_shell = shells.shells.iter().any(can_tilt);
            Ok(MeshSolids { upright: std::array::from_fn(solids), has_closed_shell, shells })
        };
        let meshes: Vec<MeshSolids> = scene.meshes.par_iter().zip(uses).map(derive).collect::<Result<_>>()?;
        job.check()?;

        let occludes = |mesh: &MeshSolids, turn: Option<u8>| match turn {
            Some(turn) => mesh.upright[usize::from(turn)].iter().any(Option::is_some),
            None => mesh.has_closed_shell,
        };
        let occluders = scene
            .objects
            .iter()
            .zip(turns)
            .zip(0..)
            .filter(|((it, turn), _)| occludes(&meshes[it.mesh as usize], *turn));
        let occluders: Vec<u32> = occluders.map(|(_, object)| object).collect();
        let without_prism = scene.object_count() - occluders.len() as u32;
        let catalogue = Self { prepared, meshes, without_prism, usual_width: f64::INFINITY };
        Ok(Self { usual_width: catalogue.median_width(&occluders), ..catalogue })
    }

    /// The solids with triangles under the boxes that `enter` accepts, in rising order. Some may have no prism.
    pub fn solids_where(&self, enter: impl FnMut(&Aabb) -> bool) -> Vec<SolidId> {
        let mut found = Vec::new();
        self.prepared.for_triangles(enter, |object, triangle| {
            let solid = self.mesh_of(object).shells.owner_of(triangle).map(|shell| (object, shell));
            found.extend(solid.filter(|solid| found.last() != Some(solid)));
        });
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The height of the scene's lowest point, if `bounds` do not reach under it.
    pub fn floor_under(&self, bounds: &Aabb) -> Option<f64> {
        Some(self.prepared.scene.bounds().min.y).filter(|&floor| floor <= bounds.min.y)
    }

    pub fn is_upright(&self, (object, _): SolidId) -> bool {
        turn_of(&self.prepared.scene, object).is_some()
    }

    pub fn place(&self, (object, shell): SolidId) -> Option<Placed> {
        let (scene, solids) = (&*self.prepared.scene, self.mesh_of(object));
        let world_from_mesh = scene.objects[object as usize].world_from_mesh;
        let turn = turn_of(scene, object).map(usize::from);
        let (solid, world_from_upright) = if let Some(turn) = turn {
            let mesh_from_upright = DAffine3::from_mat3(UPRIGHT_FROM_MESH[turn].transpose());
            (solids.upright[turn][shell as usize].clone()?, world_from_mesh * mesh_from_upright)
        } else {
            let (shell, tilt) = (&solids.shells.shells[shell as usize], world_from_mesh.matrix3);
            if !shell.is_closed() || shell.len() > MOST_TILTED_TRIANGLES || !tilt.determinant().is_normal() {
                return None;
            }
            let solid = Solid::of(shell, scene.mesh_of(object), tilt, Detail::Rough, WELD_M)?;
            (Arc::new(solid), DAffine3::from_translation(world_from_mesh.translation))
        };
        Placed::new(solid, world_from_upright)
    }

    fn mesh_of(&self, object: u32) -> &MeshSolids {
        &self.meshes[self.prepared.scene.objects[object as usize].mesh as usize]
    }

    /// The median over the area of the walls.
    fn median_width(&self, objects: &[u32]) -> f64 {
        let sizes_of = |&object: &u32| {
            let shells = 0..self.mesh_of(object).shells.shells.len() as u32;
            shells.filter_map(move |shell| self.place((object, shell))).flat_map(|placed| placed.sizes())
        };
        let objects = objects.par_iter().step_by(objects.len().div_ceil(MEASURED_OBJECTS).max(1));
        let mut sizes: Vec<(f64, f64)> = objects.flat_map_iter(sizes_of).filter(|size| size.0 > 0.0).collect();
        sizes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut left = sizes.iter().map(|size| size.1).sum::<f64>() / 2.0;
        let median = sizes.iter().find(|(_, walls)| {
            left -= walls;
            left <= 0.0
        });
        median.map_or(f64::INFINITY, |size| size.0)
    }
}

/// No less than the longest that a unit vector can become.
fn stretch_of(linear: DMat3) -> f64 {
    ((linear.transpose() * linear).abs() * DVec3::ONE).max_element().sqrt()
}

/// The turn after which the object's transform keeps walls plumb and floors level, if there is one.
fn turn_of(scene: &Scene, object: u32) -> Option<u8> {
    let (linear, size) =
        (scene.objects[object as usize].world_from_mesh.matrix3, scene.mesh_of(object).bounds().size());
    let fits = |turn: &DMat3| {
        let (linear, size) = (linear * turn.transpose(), turn.abs() * size);
        let slope = linear.x_axis.y.abs() * size.x + linear.z_axis.y.abs() * size.z;
        linear.y_axis.y > 0.0 && slope.max(linear.y_axis.xz().length() * size.y) <= WIDENING_M
    };
    UPRIGHT_FROM_MESH.iter().position(fits).map(|turn| turn as u8)
}
