//! A world through which tiles pass without end.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::collections::VecDeque;
use std::time::Duration;

use fastrand::Rng;
use viewcell::{Camera, InstantVisibility, MeshId, Method, Surface, Threads, Viewcell, Visibility, World};

use crate::level::on_cpu;

/// The distance between tiles along X.
const PITCH_M: f64 = 10.0;
/// So many are in the world at a time.
const TILES: usize = 24;

/// Counts for each thread apart, since other tests run beside these.
struct Counting;

thread_local! {
    static HELD_BYTES: Cell<isize> = const { Cell::new(0) };
}

// SAFETY: the system's allocator does the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HELD_BYTES.set(HELD_BYTES.get() + layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        HELD_BYTES.set(HELD_BYTES.get() - layout.size() as isize);
        unsafe { System.dealloc(memory, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Walls across the X axis, each a mesh of its own, under its number as its id.
struct Corridor {
    world: World,
    tiles: VecDeque<(u64, MeshId)>,
    random: Rng,
}

impl Corridor {
    fn new() -> Self {
        Self { world: World::new().with_threads(Threads::caller()), tiles: VecDeque::new(), random: Rng::with_seed(1) }
    }

    /// Adds a wall of some number of strips, and takes the oldest away.
    fn stream(&mut self, id: u64) {
        let strips = self.random.u32(1..40);
        let edge = |strip: u32| [-50.0, 50.0].map(|y| [0.0, y, 100.0 * strip as f32 / strips as f32 - 50.0]);
        let corners: Vec<_> = (0..=strips).flat_map(edge).collect();
        let indices: Vec<_> = (0..strips).flat_map(|strip| [0, 1, 3, 0, 3, 2].map(|it| 2 * strip + it)).collect();
        let mesh = self.world.add_mesh(&corners, &[(&indices, Surface::new(true, true))]).unwrap();
        self.world.add(id, mesh, World::translation([PITCH_M * id as f64, 0.0, 0.0])).unwrap();
        self.tiles.push_back((id, mesh));
        if self.tiles.len() > TILES {
            let (id, mesh) = self.tiles.pop_front().unwrap();
            self.world.remove(id).unwrap();
            self.world.remove_mesh(mesh).unwrap();
        }
    }
}

/// Midway between a wall and the next.
fn after(id: u64) -> [f64; 3] {
    [PITCH_M * (id as f64 + 0.5), 0.0, 0.0]
}

#[test]
fn answers_stay_right_and_memory_stays_flat_over_ten_thousand_tiles() {
    let (mut corridor, options) = (Corridor::new(), on_cpu(Method::Rayspace));
    let mut visibility = Visibility::of_world(&corridor.world).unwrap();
    let mut most_held = [0; 10];
    for id in 0..10_000 {
        corridor.stream(id);
        visibility.set_world(&corridor.world).unwrap();
        if id % 97 == 96 {
            let before = id - corridor.random.u64(1..TILES as u64);
            let pvs = visibility.pvs(Viewcell::new(after(before), after(before)).unwrap(), &options).unwrap();
            let mut seen: Vec<u64> = pvs.by_object().map(|object| object.id).collect();
            seen.sort_unstable();
            assert_eq!(seen, [before, before + 1]);
        }
        most_held[id as usize / 1000] = HELD_BYTES.get().max(most_held[id as usize / 1000]);
    }
    assert!(most_held[9] < most_held[0] + most_held[0] / 4, "{most_held:?}");
}

#[test]
fn a_follower_lets_go_of_removed_meshes() {
    let mut corridor = Corridor::new();
    (0..TILES as u64).for_each(|id| corridor.stream(id));
    let mut instant = InstantVisibility::of_world(&corridor.world, &on_cpu(Method::Rayspace)).unwrap();
    let (mut most_held, mut served) = ([0; 4], 0);
    for step in 0..600 {
        let newest = TILES as u64 + step;
        corridor.stream(newest);
        instant.set_world(&corridor.world).unwrap();
        // The camera jumps from room to room, in the middle of the tiles.
        let before = newest - TILES as u64 / 2;
        for _ in 0..2 {
            if let Some(cell) = instant.update(&Camera::at(after(before)).with_velocity([0.0; 3]), 0.1) {
                let seen = [before - 3, before, before + 1, newest].map(|id| cell.pvs().contains_object(id));
                // A busy machine can cut a job short, which only keeps more.
                let is_loose = !cell.pvs().is_settled() && seen[1] && seen[2];
                assert!(is_loose || seen == [false, true, true, false], "step {step}: {seen:?}");
                served += 1;
            }
            instant.work(Duration::MAX);
        }
        most_held[step as usize / 150] = HELD_BYTES.get().max(most_held[step as usize / 150]);
    }
    assert!(served > 200 && most_held[3] < most_held[0] + most_held[0] / 4, "{served}, {most_held:?}");
}
