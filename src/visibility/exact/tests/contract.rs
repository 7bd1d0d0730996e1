//! Every conservative method against the contract, on scenes whose answers are known by construction.

use glam::{DAffine3, DQuat, DVec3, dvec3};

use super::{Trial, wall};
use crate::geometry::Aabb;
use crate::scene::{Alpha, Material};
use crate::visibility::testing::{BACKENDS, Stage, cell, engine_for, glass, opaque};
use crate::{Backend, Erosion, Method, Options, Umbra, Viewcell, Visibility};

/// The widths of the openings, from just over what may count as closed.
const WIDTHS_M: [f64; 4] = [0.001_1, 0.001_5, 0.003, 0.02];

/// A scene, with an engine for each method.
struct Case {
    trial: Trial,
    engine: Visibility,
    backend: Backend,
}

impl Case {
    fn new(stage: Stage, backend: Backend) -> Self {
        let trial = Trial::new(stage.build());
        let engine = engine_for(&trial.prover.prepared, backend);
        Self { trial, engine, backend }
    }

    /// Asserts that every method keeps the objects that are `seen`, and that each as it comes culls those `hidden`.
    #[track_caller]
    fn expect(&mut self, cell: Viewcell, seen: &[u32], hidden: &[u32], case: &str) {
        let usual = |method| Options { method, backend: self.backend, ..Options::default() };
        let (rayspace, erosion) = (usual(Method::Rayspace), usual(Method::Erosion));
        let others = [
            Options { umbra: Umbra::Half, resolution: 5, ..rayspace },
            Options { umbra: Umbra::Half, ..rayspace },
            Options { umbra: Umbra::Full, ..rayspace },
            Options { erosion: Erosion::Segment, ..erosion },
            Options { erosion: Erosion::Sphere, resolution: 5, ..erosion },
            Options { erosion: Erosion::Cell, ..erosion },
        ];
        let usual = [rayspace, erosion, usual(Method::Exact)].map(|options| (options, hidden));
        for (options, hidden) in usual.into_iter().chain(others.map(|options| (options, &[][..]))) {
            let kept = self.engine.pvs(cell, &options).unwrap().objects(self.engine.scene());
            let is_right = seen.iter().all(|it| kept.contains(it)) && !hidden.iter().any(|it| kept.contains(it));
            assert!(is_right, "{case}, from {cell}: {kept:?} for {seen:?} without {hidden:?}, with {options:?}");
        }
        // The exact method may have had luck with its rays. Its queries must find the way on their own.
        assert!(
            seen.iter().all(|&object| self.trial.sees(self.trial.oracle.eyes_of(cell), object)),
            "{case}, from {cell}: no query finds it"
        );
    }
}

/// A wall across the z axis, with an opening that the axis passes through.
#[derive(Clone, Copy, Debug)]
struct Opening {
    half_size: [f64; 2],
    distance: f64,
    thickness: f64,
}

impl Opening {
    fn all() -> impl Iterator<Item = Self> {
        let walls = [(3.0, 0.3), (30.0, 0.01), (30.0, 10.0), (300.0, 30.0)];
        WIDTHS_M.into_iter().flat_map(move |width| {
            let shapes = [[width / 2.0; 2], [width / 2.0, 2.0], [2.0, width / 2.0]];
            let in_walls = move |half_size| walls.map(|(distance, thickness)| Self { half_size, distance, thickness });
            shapes.into_iter().flat_map(in_walls)
        })
    }

    /// Four blocks round the opening, a target on the axis and another behind solid wall, all under `place`.
    fn check(self, place: DAffine3, cells: &[[f64; 3]], backend: Backend) {
        let (Self { half_size: [x, y], distance, thickness }, mut stage) = (self, Stage::default());
        let mut block = |min: DVec3, max: DVec3| {
            let own = DAffine3::from_translation((min + max) / 2.0) * DAffine3::from_scale(max - min);
            stage.cube(place * own, opaque())
        };
        let (far, reach) = (distance + thickness, 2.0 * distance);
        for [left, right, low, high] in
            [[-reach, -x, -reach, reach], [x, reach, -reach, reach], [-x, x, -reach, -y], [-x, x, y, reach]]
        {
            block(dvec3(left, low, distance), dvec3(right, high, far));
        }
        let [target, aside] = [0.0, 1.3 * distance].map(|off_axis| {
            let corner = dvec3(off_axis - 0.04, off_axis - 0.03, 1.5 * far);
            block(corner, corner + 0.1)
        });
        let mut case = Case::new(stage, backend);
        for &half in cells {
            let cell = Viewcell::from_bounds(Aabb::around(place.translation, DVec3::from(half))).unwrap();
            case.expect(cell, &[target], &[aside], &format!("{self:?}"));
        }
    }
}

#[test]
fn holes_and_slits_from_just_over_a_millimetre_are_open() {
    Opening::all().for_each(|it| it.check(DAffine3::IDENTITY, &[[0.0; 3], [0.1, 0.05, 0.1]], Backend::Cpu));
}

#[test]
fn holes_and_slits_are_open_when_turned_and_far_from_the_origin() {
    let far = dvec3(680_000.0, 512.0, -5_400_000.0);
    let turned = DAffine3::from_rotation_translation(DQuat::from_rotation_y(0.7), far);
    Opening::all().step_by(5).for_each(|it| it.check(turned, &[[0.0; 3], [0.1, 0.0, 0.05]], Backend::Cpu));
}

#[cfg(feature = "gpu")]
#[test]
fn holes_and_slits_are_open_on_the_gpu() {
    Opening::all().take(12).step_by(5).for_each(|it| it.check(DAffine3::IDENTITY, &[[0.0; 3]], Backend::Gpu));
}

/// Two cracks lead into the hole from above and from below. Each, if closed beyond its end, would take half of it.
#[test]
fn cracks_that_end_at_a_hole_do_not_close_it() {
    for (half, seed) in [0.000_55, 0.000_8].into_iter().flat_map(|half| (0..6).map(move |seed| (half, seed))) {
        let mut tiles = [
            wall([-9.0, -half], [-9.0, 9.0], -10.0),
            wall([half, 9.0], [-9.0, 9.0], -10.0),
            wall([-9.0, 0.0], [half, 9.0], -10.0),
            wall([0.0, 9.0], [-9.0, -half], -10.0),
        ];
        fastrand::Rng::with_seed(seed).shuffle(&mut tiles);
        let mut stage = Stage::default();
        tiles.iter().for_each(|&tile| _ = stage.polygons(&[tile], opaque()));
        let [target, aside] =
            [[-1.0, 2.0], [6.0, 7.0]].map(|span| stage.polygons(&[wall(span, [-2.0, 1.5], -20.0)], opaque()));
        let mut case = Case::new(stage, Backend::Cpu);
        for reach in [0.0, 0.3] {
            case.expect(cell([-reach; 3], [reach; 3]), &[target], &[aside], "a hole between cracks");
        }
    }
}

/// https://github.com/godotengine/godot/issues/91030
#[test]
fn only_opaque_panes_hide() {
    let panes = [
        (opaque(), true),
        (glass(), false),
        (Material { alpha: Alpha::Mask(0.5), ..opaque() }, false),
        (Material { transmission: 0.01, ..opaque() }, false),
    ];
    for ((material, hides), backend) in panes.iter().flat_map(|it| BACKENDS.iter().map(move |&on| (it, on))) {
        let mut stage = Stage::default();
        let pane = DAffine3::from_translation(DVec3::Z * 20.0) * DAffine3::from_scale(dvec3(30.0, 30.0, 8.0));
        let (pane, statue) = (stage.cube(pane, material.clone()), stage.block([-1.0, -1.0, 40.0], [1.0, 1.0, 42.0]));
        let (seen, hidden) = if *hides { (vec![pane], vec![statue]) } else { (vec![pane, statue], vec![]) };
        Case::new(stage, backend).expect(cell([-0.5; 3], [0.5; 3]), &seen, &hidden, &format!("{material:?}"));
    }
}

#[test]
fn a_cell_that_lies_on_surfaces_looks_from_its_own_side_of_them() {
    let mut stage = Stage::default();
    let floor = stage.block([-40.0, -0.3, -40.0], [40.0, 0.0, 40.0]);
    let ceiling = stage.block([-40.0, 3.0, -40.0], [40.0, 3.3, 40.0]);
    let [cellar, attic] = [-4.0, 6.0].map(|y| stage.block([2.0, y, 2.0], [3.0, y + 1.0, 3.0]));
    let chair = stage.block([5.0, 0.0, 5.0], [6.0, 1.0, 6.0]);
    let mut case = Case::new(stage, Backend::Cpu);
    for sunk in [0.0, 0.000_9] {
        let room = cell([-1.0, -sunk, -1.0], [1.0, 3.0 + sunk, 1.0]);
        case.expect(room, &[floor, ceiling, chair], &[cellar, attic], "from floor to ceiling");
    }
    case.expect(cell([-1.0, -0.002, -1.0], [1.0, 2.0, 1.0]), &[chair, cellar], &[attic], "2 mm into the floor");
}
