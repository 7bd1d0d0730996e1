//! A camera before a door, in a world of the caller's that changes under it.

use std::sync::{Arc, Mutex};

use super::FRAME;
use crate::{
    Backend, Camera, InstantVisibility, MeshId, Method, Options, Solved, Surface, Threads, Up, Visibility, World,
};

const DOOR: u64 = 70;
const CHEST: u64 = 71;
const GHOST: u64 = 72;

/// Of the worker's work.
type Piece = Box<dyn FnOnce() + Send>;

struct Hall<T = ()> {
    world: World,
    instant: InstantVisibility<T>,
    work: Arc<Mutex<Vec<Piece>>>,
}

/// A two-sided square, as `layers` copies of its two triangles.
fn add_square(world: &mut World, half: f32, layers: usize) -> MeshId {
    let corners = [[-half, 0.0, -half], [half, 0.0, -half], [half, 0.0, half], [-half, 0.0, half]];
    world.add_mesh(&corners, &[(&[0, 1, 2, 0, 2, 3].repeat(layers), Surface::new(true, true))]).unwrap()
}

fn ids(cell: &Solved) -> Vec<u64> {
    let mut ids: Vec<u64> = cell.pvs().by_object().map(|object| object.id).collect();
    ids.sort_unstable();
    ids
}

impl Hall {
    fn new() -> Self {
        Self::followed_by(|world, options| InstantVisibility::of_world(world, options).unwrap())
    }
}

impl<T: Send + Sync + 'static> Hall<T> {
    /// In feet, with Z up. The door is far larger than what stands behind it.
    fn followed_by(follower: impl FnOnce(&World, &Options) -> InstantVisibility<T>) -> Self {
        let work = Arc::<Mutex<Vec<_>>>::default();
        let queue = Arc::clone(&work);
        let threads = Threads::spawning(move |work| queue.lock().unwrap().push(work));
        let mut world = World::with_axes(Up::Z, 0.3048).unwrap().with_threads(threads);
        for (id, half, distance) in [(DOOR, 300.0, 60.0), (CHEST, 3.0, 100.0), (GHOST, 3.0, 130.0)] {
            let mesh = add_square(&mut world, half, 1);
            world.add(id, mesh, World::translation([0.0, distance, 0.0])).unwrap();
        }
        Self { instant: follower(&world, &Options { backend: Backend::Cpu, ..Options::default() }), world, work }
    }

    fn run_worker(&self) {
        let work = std::mem::take(&mut *self.work.lock().unwrap());
        work.into_iter().for_each(|work| work());
    }

    fn frame(&mut self) -> Option<Arc<Solved<T>>> {
        self.instant.update(&Camera::at([0.1, 0.2, 0.3]), FRAME)
    }

    fn settled(&mut self) -> Arc<Solved<T>> {
        self.frame();
        while self.instant.is_busy() {
            self.run_worker();
            self.frame();
        }
        self.frame().unwrap_or_else(|| panic!("{:?}", self.instant.failure()))
    }

    fn edit(&mut self, change: impl FnOnce(&mut World)) {
        change(&mut self.world);
        self.instant.set_world(&self.world).unwrap();
    }
}

#[test]
fn an_edit_drops_the_cells_that_see_an_occluder_go_and_no_others() {
    let mut hall = Hall::new();
    let shut = hall.settled();
    assert!(shut.pvs().contains_object(DOOR) && !shut.pvs().contains_object(CHEST));
    let size = shut.pvs().cell().bounds().size() * 0.3048;
    assert!(size.abs_diff_eq([3.0, 3.0, 1.0].into(), 1e-9), "{size}");

    hall.edit(|world| world.set_transform(GHOST, World::translation([20.0, 110.0, 0.0])).unwrap());
    assert_eq!([hall.frame().unwrap().number(), hall.settled().number()], [shut.number(); 2]);

    hall.edit(|world| world.set_enabled(DOOR, false).unwrap());
    assert!(hall.frame().is_none());
    let open = hall.settled();
    assert!(
        !open.pvs().contains_object(DOOR) && open.pvs().contains_object(CHEST) && open.pvs().contains_object(GHOST)
    );
}

#[test]
fn an_answer_that_was_under_way_is_served_only_if_it_still_holds() {
    for (object, holds) in [(GHOST, true), (DOOR, false)] {
        let mut hall = Hall::new();
        hall.frame();
        hall.run_worker();
        hall.edit(|world| world.remove(object).unwrap());
        assert_eq!(hall.frame().is_some(), holds);
        assert_eq!(hall.settled().pvs().contains_object(CHEST), !holds);
    }
}

#[test]
fn no_stale_cell_is_served_through_random_edits() {
    let (mut hall, mut random) = (Hall::new(), fastrand::Rng::with_seed(1));
    let (mut is_shut, mut is_chest_near, mut served) = (true, false, [0; 2]);
    let mut culled = 0;
    for _ in 0..2000 {
        match random.u32(..60) {
            0 => {
                is_shut ^= true;
                hall.edit(|world| world.set_enabled(DOOR, is_shut).unwrap());
            }
            1 => {
                is_chest_near ^= true;
                let place = World::translation([10.0, if is_chest_near { 30.0 } else { 100.0 }, 0.0]);
                hall.edit(|world| world.set_transform(CHEST, place).unwrap());
            }
            2..40 => hall.run_worker(),
            _ => {}
        }
        let Some(cell) = hall.frame() else { continue };
        let is_seen = is_chest_near || !is_shut;
        served[usize::from(is_seen)] += 1;
        assert_eq!(cell.pvs().contains_object(DOOR), is_shut);
        assert!(cell.pvs().contains_object(CHEST) || !is_seen);
        culled += usize::from(!cell.pvs().contains_object(CHEST));
    }
    assert!(served.iter().all(|&frames| frames > 20) && culled > 20, "{served:?}, {culled}");
}

#[test]
fn a_kept_cell_lists_no_removed_id_and_no_triangle_that_is_gone() {
    let (mut hall, near) = (Hall::new(), World::translation([0.0, 30.0, 0.0]));
    let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]];
    let glass = hall.world.add_mesh(&corners, &[(&[0, 1, 2].repeat(50), Surface::new(false, true))]).unwrap();
    hall.edit(|world| world.add(1, glass, near).unwrap());
    assert_eq!(ids(&hall.settled()), [1, DOOR]);

    // The worker does not run from here on.
    hall.edit(|world| world.remove(1).unwrap());
    assert_eq!(ids(&hall.frame().unwrap()), [DOOR]);
    let small = add_square(&mut hall.world, 1.0, 1);
    hall.edit(|world| world.add(1, small, near).unwrap());
    let cell = hall.frame().unwrap();
    let own = cell.pvs().by_object().find(|object| object.id == 1).unwrap();
    assert!(own.triangles.into_iter().flatten().eq(0..2) && ids(&cell) == [1, DOOR]);
}

#[test]
fn a_cell_stays_in_use_when_an_occluder_appears_and_then_tightens() {
    let mut hall = Hall::new();
    hall.edit(|world| world.set_enabled(DOOR, false).unwrap());
    let open = hall.settled();
    hall.edit(|world| world.set_enabled(DOOR, true).unwrap());
    let at_once = hall.frame().unwrap();
    assert_eq!(
        [&open, &at_once, &hall.settled()].map(|it| ids(it)),
        [&[CHEST, GHOST][..], &[DOOR, CHEST, GHOST], &[DOOR]]
    );
    assert_ne!(at_once.number(), open.number());
}

#[test]
fn a_swinging_door_stops_occluding_and_the_rest_goes_on() {
    const HATCH: u64 = 5;
    const BEHIND_THE_HATCH: u64 = 6;
    let mut hall = Hall::new();
    let [hatch, crumb] = [15.0, 0.5].map(|half| add_square(&mut hall.world, half, 1));
    hall.edit(|world| world.add(HATCH, hatch, World::translation([0.0, 30.0, 0.0])).unwrap());
    hall.edit(|world| world.add(BEHIND_THE_HATCH, crumb, World::translation([0.0, 40.0, 0.0])).unwrap());
    assert_eq!(ids(&hall.settled()), [HATCH, DOOR]);

    let mut numbers = Vec::new();
    for frame in 1..=240 {
        hall.edit(|world| {
            world.set_transform(HATCH, World::translation([0.01 * f64::from(frame), 30.0, 0.0])).unwrap()
        });
        if let Some(cell) = hall.frame() {
            assert_eq!(ids(&cell), [HATCH, BEHIND_THE_HATCH, DOOR]);
            numbers.push(cell.number());
        }
        hall.run_worker();
    }
    assert!(numbers.len() >= 238 && numbers[10..].iter().all(|&it| it == numbers[10]), "{numbers:?}");
    assert_eq!(ids(&hall.settled()), [HATCH, DOOR]);
}

#[test]
fn an_extra_always_suits_its_cell() {
    let listing = |pvs: &crate::Pvs| (pvs.index_list(), 0);
    let mut hall = Hall::followed_by(|world, options| {
        InstantVisibility::with_extra(Visibility::of_world(world).unwrap(), options, listing)
    });
    let (crumb, mut served) = (add_square(&mut hall.world, 0.5, 1), 0);
    hall.edit(|world| world.add(1, crumb, World::translation([0.0, 80.0, 0.0])).unwrap());
    for frame in 0..200 {
        // To and fro through the door.
        let distance = 60.0 + 20.0 * (0.05 * f64::from(frame)).cos();
        hall.edit(|world| world.set_transform(1, World::translation([0.0, distance, 0.0])).unwrap());
        if let Some(cell) = hall.frame() {
            assert_eq!(*cell.extra(), cell.pvs().index_list());
            assert!(distance > 60.0 || cell.pvs().contains_object(1));
            served += 1;
        }
        hall.run_worker();
    }
    assert!(served > 180, "{served}");
}

#[test]
fn old_meshes_that_cells_keep_alive_count_towards_the_cache() {
    let cells_kept = |layers: usize| {
        let mut hall = Hall::new();
        hall.instant.configure(
            &Options { backend: Backend::Cpu, ..Options::default() },
            crate::CellSettings::default().with_cache_megabytes(2),
        );
        let tile = add_square(&mut hall.world, 1.0, layers);
        hall.edit(|_| {});
        for frame in 0..400 {
            hall.instant.update(&Camera::at([0.3 * f64::from(frame), 0.0, 0.0]), FRAME);
            hall.run_worker();
        }
        hall.edit(|world| world.remove_mesh(tile).unwrap());
        hall.settled();
        hall.instant.fresh().count()
    };
    assert!(cells_kept(1) > 10 && cells_kept(40_000) < 8);
}

#[test]
fn a_cell_of_any_method_comes_ready_for_boxes_and_counts_its_map() {
    for method in [Method::Rayspace, Method::Erosion] {
        let mut hall = Hall::followed_by(|world, options| {
            InstantVisibility::of_world(world, &options.clone().with_method(method)).unwrap()
        });
        let cell = hall.settled();
        let bytes = cell.pvs().bytes();
        let boxes = [30.0, 90.0].map(|distance| [[0.0, distance, 0.0], [1.0, distance + 1.0, 1.0]]);
        assert_eq!(cell.pvs().may_see_each(boxes), [true, false], "{method:?}");
        assert_eq!(cell.pvs().bytes(), bytes, "the boxes have traced nothing");
        assert!(cell.bytes == bytes && bytes > size_of_val(cell.pvs().runs()), "{method:?}");
    }
}
