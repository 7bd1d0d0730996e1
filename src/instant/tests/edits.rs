//! A camera before a door, in a world of the caller's that changes under it.

use std::sync::{Arc, Mutex};

use super::FRAME;
use crate::{Backend, Camera, InstantVisibility, Options, Solved, Surface, Up, Visibility, World};

const DOOR: u64 = 70;
const CHEST: u64 = 71;
const GHOST: u64 = 72;

/// Of the worker's work.
type Piece = Box<dyn FnOnce() + Send>;

struct Hall {
    world: World,
    instant: InstantVisibility,
    work: Arc<Mutex<Vec<Piece>>>,
}

impl Hall {
    /// In feet, with Z up. The door is far larger than what stands behind it.
    fn new() -> Self {
        let mut world = World::with_axes(Up::Z, 0.3048).unwrap();
        for (id, half, distance) in [(DOOR, 300.0, 60.0), (CHEST, 3.0, 100.0), (GHOST, 3.0, 130.0)] {
            let corners = [[-half, 0.0, -half], [half, 0.0, -half], [half, 0.0, half], [-half, 0.0, half]];
            let mesh = world.add_mesh(&corners, &[(&[0, 1, 2, 0, 2, 3], Surface::new(true, true))]).unwrap();
            world.add(id, mesh, World::translation([0.0, distance, 0.0])).unwrap();
        }
        let (work, options) =
            (Arc::<Mutex<Vec<_>>>::default(), Options { backend: Backend::Cpu, ..Options::default() });
        let (queue, instant) =
            (Arc::clone(&work), InstantVisibility::new(Visibility::of_world(&world).unwrap(), &options));
        Self { world, instant: instant.spawning_with(move |work| queue.lock().unwrap().push(work)), work }
    }

    fn run_worker(&self) {
        let work = std::mem::take(&mut *self.work.lock().unwrap());
        work.into_iter().for_each(|work| work());
    }

    fn frame(&mut self) -> Option<Arc<Solved>> {
        self.instant.update(&Camera::at([0.1, 0.2, 0.3]), FRAME)
    }

    fn settled(&mut self) -> Arc<Solved> {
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
fn an_edit_drops_the_cells_that_may_see_it_and_no_others() {
    let mut hall = Hall::new();
    let shut = hall.settled();
    assert!(shut.pvs().contains_object(DOOR) && !shut.pvs().contains_object(CHEST));
    let size = shut.pvs().cell().bounds().size() * 0.3048;
    assert!(size.abs_diff_eq([3.0, 3.0, 1.0].into(), 1e-9), "{size}");

    hall.edit(|world| world.set_transform(GHOST, World::translation([20.0, 110.0, 0.0])).unwrap());
    assert!(Arc::ptr_eq(&hall.frame().unwrap(), &shut) && !hall.instant.is_busy());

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
    for _ in 0..300 {
        match random.u32(..12) {
            0 => {
                is_shut ^= true;
                hall.edit(|world| world.set_enabled(DOOR, is_shut).unwrap());
            }
            1 => {
                is_chest_near ^= true;
                let place = World::translation([10.0, if is_chest_near { 30.0 } else { 100.0 }, 0.0]);
                hall.edit(|world| world.set_transform(CHEST, place).unwrap());
            }
            2..8 => hall.run_worker(),
            _ => {}
        }
        let Some(cell) = hall.frame() else { continue };
        let is_seen = is_chest_near || !is_shut;
        served[usize::from(is_seen)] += 1;
        assert_eq!(cell.pvs().contains_object(DOOR), is_shut);
        assert!(cell.pvs().contains_object(CHEST) == is_seen || !cell.pvs().is_settled() && !is_seen);
    }
    assert!(served.iter().all(|&frames| frames > 20), "{served:?}");
}
