//! The instances of an i3dm tile.

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::features::name_of;
use super::tables::Table;
use crate::scene::about::earth;
use crate::scene::load::{Loader, Parsed, Placed, Scalar, limits};

/// Quantised numbers are 16 bits.
const STEPS: f64 = 65535.0;

/// Replaces the draft's objects by a copy of them for each instance.
pub(super) fn place([table, batch]: &[Table; 2], tile: &str, loader: &mut Loader) -> Parsed<()> {
    let [count] = table.element("INSTANCES_LENGTH", Scalar::U32, 0).ok_or("has no INSTANCES_LENGTH")?;
    let model = loader.scene.take_objects();
    let objects = (count as u64).saturating_mul(model.len().max(1) as u64);
    limits::OBJECTS.check(objects)?;
    loader.budget.claim(objects * size_of::<Placed>() as u64)?;
    for index in 0..count as usize {
        loader.job.advance(0)?;
        let tile_from_instance = transform(table, index).ok_or_else(|| format!("instance {index} has no position"))?;
        let first = loader.scene.object_count();
        for Placed { mesh, world_from_mesh } in &model {
            loader.add_object(*mesh, tile_from_instance * *world_from_mesh, format_args!("instance {index}"))?;
        }
        let feature = table.element("BATCH_ID", Scalar::U16, index).map_or(index as u32, |[id]| id as u32);
        let record = batch.record(feature as usize, loader.budget)?;
        loader.scene.describe(first, Some(&name_of(&record, tile, feature)), &record);
    }
    Ok(())
}

fn transform(table: &Table, index: usize) -> Option<DAffine3> {
    let vector = |name, scalar, index| table.element(name, scalar, index).map(DVec3::from);
    let quantised = || {
        let [offset, size] = ["QUANTIZED_VOLUME_OFFSET", "QUANTIZED_VOLUME_SCALE"].map(|it| vector(it, Scalar::F32, 0));
        Some(offset? + vector("POSITION_QUANTIZED", Scalar::U16, index)? / STEPS * size?)
    };
    let position = vector("POSITION", Scalar::F32, index).or_else(quantised)?;
    let position = position + vector("RTC_CENTER", Scalar::F32, 0).unwrap_or_default();
    let direction = |plain, packed| {
        vector(plain, Scalar::F32, index).or_else(|| table.element(packed, Scalar::U16, index).map(from_octahedron))
    };
    let turn = match (direction("NORMAL_RIGHT", "NORMAL_RIGHT_OCT32P"), direction("NORMAL_UP", "NORMAL_UP_OCT32P")) {
        (Some(right), Some(up)) => DMat3::from_cols(right, up, right.cross(up)),
        _ if table.json["EAST_NORTH_UP"] == true => {
            let tangent = earth::centred_from_tangent(earth::geographic(position).truncate()).matrix3;
            DMat3::from_cols(tangent.x_axis, -tangent.z_axis, tangent.y_axis)
        }
        _ => DMat3::IDENTITY,
    };
    let scale = table.element("SCALE", Scalar::F32, index).map_or(1.0, |[scale]| scale)
        * vector("SCALE_NON_UNIFORM", Scalar::F32, index).unwrap_or(DVec3::ONE);
    Some(DAffine3::from_mat3_translation(turn * DMat3::from_diagonal(scale), position))
}

/// A direction from its place on an octahedron whose lower half is folded outwards.
fn from_octahedron(packed: [f64; 2]) -> DVec3 {
    let flat = DVec2::from(packed) / STEPS * 2.0 - 1.0;
    let height = 1.0 - flat.abs().element_sum();
    (flat + flat.signum() * height.min(0.0)).extend(height).normalize()
}
