//! What an engine asks for besides a PVS: tests of moving boxes, edits, and a bake.

use std::f64::consts::TAU;
use std::time::Instant;

use fastrand::Rng;
use glam::DVec3;

use super::harness::{Bench, median};
use super::table::{Table, row};
use crate::bake::make::plan::{CellSize, Plan};
use crate::bake::make::{Bake, Part};
use crate::cli::pvs::Report;
use crate::geometry::Aabb;
use crate::{Job, Result, Surface, Viewcell, Visibility, World, WorldError};

const BOXES: usize = 10_000;

pub(super) fn boxes(bench: &mut Bench) -> Result<Vec<Table>> {
    let (cells, options) = (bench.cells(bench.pick(1, 8))?, bench.options());
    let mut table =
        Table::new("Tests of boxes", &["boxes", "PVS ms", "all boxes ms", "in PVSs", "µs a box", "% kept"]).with_note(
            format!("Boxes of 0.3 to 3 m, up to 400 m away, on one thread. Medians over {} cells.", cells.len()),
        );
    bench.job.begin("boxes", cells.len());
    let (mut random, mut kept, mut pvs_times, mut box_times) = (Rng::with_seed(bench.seed()), 0, vec![], vec![]);
    for &cell in &cells {
        let boxes: Vec<_> = (0..BOXES).map(|_| box_near(cell.bounds().centre(), &mut random)).collect();
        let pvs = bench.visibility.pvs(cell, &options)?;
        let began = Instant::now();
        kept += boxes.iter().filter(|it| pvs.may_see(it.min.into(), it.max.into())).count();
        box_times.push(began.elapsed());
        pvs_times.push(pvs.time());
        bench.job.advance(1);
    }
    let (pvs, all) = (median(pvs_times), median(box_times));
    let (each, share) = (all.as_secs_f64() * 1e6 / BOXES as f64, 100.0 * kept as f64 / (BOXES * cells.len()) as f64);
    table.push(row![BOXES, pvs, all, all.div_duration_f64(pvs), each, share]);
    Ok(vec![table])
}

/// From a crate to a van, at about eye level, and as likely at each order of distance.
pub(super) fn box_near(eye: DVec3, random: &mut Rng) -> Aabb {
    let (distance, (z, x)) = (4.0 * 100_f64.powf(random.f64()), (TAU * random.f64()).sin_cos());
    let half_size = DVec3::from([(); 3].map(|()| 0.15 + 1.35 * random.f64()));
    Aabb::around(eye + DVec3::new(x * distance, 2.0 * random.f64() - 1.0, z * distance), half_size)
}

pub(super) fn edits(bench: &Bench) -> Result<Vec<Table>> {
    const EDITS: u64 = 101;
    let side: u64 = bench.pick(100, 1000);
    let place = |id: u64, height: f64| World::translation([3.0 * (id % side) as f64, height, 3.0 * (id / side) as f64]);
    bench.job.begin("edits", 1);

    let (began, mut world) = (Instant::now(), World::new());
    let corners = [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 2.0]];
    let mesh = world.add_mesh(&corners, &[(&[0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3], Surface::OPAQUE)])?;
    (0..side * side).try_for_each(|id| world.add(id, mesh, place(id, 0.0)))?;
    let mut visibility = Visibility::of_world(&world)?;
    let building = began.elapsed();

    let mut table =
        Table::new(format!("One edit among {} objects", side * side), &["edit", "build ms", "ms", "times faster"])
            .with_note(format!("Each is an edit of the world and `set_world`. Medians over {EDITS} edits."));
    type Edit<'a> = &'a dyn Fn(&mut World, u64) -> Result<(), WorldError>;
    let edits: [(&str, Edit); 4] = [
        ("move", &|world, id| world.set_transform(id, place(id / 2, 5.0))),
        ("switch off", &|world, id| world.set_enabled(id, false)),
        ("remove", &|world, id| world.remove(id)),
        ("add", &|world, id| world.add(side * side + id, mesh, place(id, 9.0))),
    ];
    for (name, edit) in edits {
        let time = |id: u64| {
            let began = Instant::now();
            edit(&mut world, id)?;
            visibility.set_world(&world).map(|()| began.elapsed())
        };
        let time = median((0..EDITS).map(|turn| turn * (side * side / EDITS)).map(time).collect::<Result<_>>()?);
        table.push(row![name, building, time, building.div_duration_f64(time)]);
    }
    Ok(vec![table])
}

pub(super) fn bake(bench: &mut Bench) -> Result<Vec<Table>> {
    /// The default of `viewcell bake`.
    const SIZE: CellSize = CellSize { width: 4.0, height: 3.5 };
    let (prepared, options, reach) = (bench.prepared(), bench.options(), bench.pick(8.0, 32.0));
    let around = Aabb::around(bench.cells(1)?[0].bounds().centre(), DVec3::new(reach, SIZE.height, reach));
    let plan = Plan::walkable(&prepared, around, SIZE, &bench.job)?;
    let cells: Vec<Viewcell> = plan.cells().collect();
    bench.visibility.solver(&options, &Job::default())?;

    let (began, mut bake) = (Instant::now(), Bake::new(&prepared, &plan, &options, Part::WHOLE));
    bake.run(&bench.job, |_| Ok(()))?;
    let (bytes, baking) = (bake.baked.to_bytes().len(), began.elapsed());

    bench.job.begin("one by one", cells.len());
    let (mut singly, mut json_bytes, mut kept_singly, mut kept_baked) = (std::time::Duration::ZERO, 0, 0.0, 0.0);
    for &cell in &cells {
        let pvs = bench.visibility.pvs(cell, &options)?;
        singly += pvs.time();
        json_bytes +=
            serde_json::to_string(&Report::new(&prepared.scene, cell, &options, &pvs)).expect("plain data").len();
        kept_singly += f64::from(pvs.triangle_count());
        kept_baked += f64::from(bake.baked.pvs(cell)?.triangle_count());
        bench.job.advance(1);
    }
    let columns = ["cells", "one by one ms", "bake ms", "times faster", "PVS against one by one", "bytes", "% of JSON"];
    let mut table = Table::new("A bake against its cells one by one", &columns)
        .with_note(format!("The walkable space within {reach} m of the first cell. Both use all cores."));
    let (gain, share) = (singly.div_duration_f64(baking), 100.0 * bytes as f64 / json_bytes as f64);
    table.push(row![cells.len(), singly, baking, gain, kept_baked / kept_singly, bytes, share]);
    Ok(vec![table])
}
