//! The policy on towns of walls, with a server that answers in the next frame.

use std::collections::{BTreeMap, BTreeSet};

use glam::{DAffine3, DVec3};

use super::*;
use crate::world::{Mesh, Surface};
use crate::{Camera, Viewcell};

const FRAME: f64 = 1.0 / 60.0;
const TILE_BYTES: u64 = 1000;
const EYE: [f64; 3] = [0.0, 2.0, 0.0];

/// A slab across the x axis, so far from the origin that it hides all that is smaller behind it.
fn slab(x: f64, half_width: f64) -> Aabb {
    Aabb::around(DVec3::new(x, 0.0, 0.0), DVec3::new(1.0, half_width, half_width))
}

fn solids(boxes: &[Aabb]) -> World {
    let mut world = World::new();
    let cube = world.push_mesh(Arc::new(Mesh::unit_cube(Surface::OPAQUE)));
    let placing = |it: &Aabb| DAffine3::from_translation(it.centre()) * DAffine3::from_scale(it.size());
    boxes.iter().for_each(|it| _ = world.push_object(cube, placing(it)));
    world.fit_bounds();
    world
}

fn tile(id: u64, bounds: Aabb) -> Tile {
    Tile::new(id, bounds.min.into(), bounds.max.into())
}

struct Client {
    streamer: Streamer,
    lens: Lens,
    contents: BTreeMap<u64, (Vec<Tile>, World)>,
    withheld: BTreeSet<u64>,
    on_their_way: Vec<u64>,
    fetched: Vec<u64>,
    dropped: Vec<u64>,
}

impl Client {
    fn new(settings: StreamSettings) -> Self {
        let (streamer, lens) = (Streamer::new(settings, Threads::caller()).unwrap(), Lens::new(720, 60.0));
        let (contents, withheld, on_their_way, fetched, dropped) = Default::default();
        Self { streamer, lens, contents, withheld, on_their_way, fetched, dropped }
    }

    fn one_at_a_time() -> Self {
        Self::new(StreamSettings::default().with_requests(1_usize))
    }

    fn add(&mut self, tile: Tile, boxes: &[Aabb]) {
        self.streamer.add(tile).unwrap();
        self.contents.insert(tile.id, (vec![], solids(boxes)));
    }

    /// Roots, each filled by one solid.
    fn with_solids(mut self, boxes: &[Aabb]) -> Self {
        (0..).zip(boxes).for_each(|(id, &bounds)| self.add(tile(id, bounds), &[bounds]));
        self
    }

    fn deliver(&mut self) {
        for id in self.on_their_way.extract_if(.., |id| !self.withheld.contains(id)) {
            match self.contents.get(&id) {
                Some((tiles, geometry)) => self.streamer.opened(id, tiles, geometry, TILE_BYTES).unwrap(),
                None => self.streamer.failed(id).unwrap(),
            }
        }
    }

    fn obey(&mut self, orders: Orders) -> Orders {
        self.on_their_way.retain(|id| !orders.cancel.contains(id));
        self.on_their_way.extend(&orders.fetch);
        self.fetched.extend(&orders.fetch);
        self.dropped.extend(&orders.drop);
        assert!(self.on_their_way.len() <= self.streamer.settings.requests);
        assert!(self.streamer.held_bytes() <= self.streamer.settings.memory_bytes);
        orders
    }

    fn frame(&mut self, camera: Camera) -> Orders {
        self.deliver();
        let orders = self.streamer.update(&camera, &self.lens, FRAME);
        self.obey(orders)
    }

    /// The orders after a second at rest.
    fn rest_at(&mut self, eye: [f64; 3]) -> Orders {
        (0..60).map(|_| self.frame(Camera::at(eye))).last().unwrap()
    }
}

#[test]
fn near_tiles_come_first_and_what_they_hide_never_does() {
    let mut client = Client::one_at_a_time().with_solids(&[slab(90.0, 9.0), slab(-60.0, 9.0), slab(30.0, 40.0)]);
    let orders = client.rest_at(EYE);
    assert_eq!((&client.fetched[..], &orders.draw[..]), (&[2, 1][..], &[1, 2][..]));
    assert!(orders.is_complete && !orders.is_busy);
    assert_eq!([0, 1, 2].map(|id| client.streamer.is_wanted(id)), [false, true, true]);
    assert!(
        client.streamer.may_see([20.0; 3], [21.0; 3]) && !client.streamer.may_see([50.0, 0.0, 0.0], [51.0, 1.0, 1.0])
    );
}

#[test]
fn tiles_behind_the_camera_are_fetched_but_not_drawn() {
    let mut client = Client::one_at_a_time().with_solids(&[slab(-30.0, 9.0), slab(60.0, 9.0)]);
    client.lens.frustum = vec![[1.0, 0.0, 0.0, 0.0]];
    assert_eq!(client.rest_at(EYE).draw, [1]);
    assert_eq!(client.fetched, [1, 0]);
}

/// A gate, whose coarse level has no opening, and a house behind it.
fn gate(error: f64) -> Client {
    let (mut client, whole) = (Client::one_at_a_time(), slab(100.0, 60.0));
    client.add(tile(0, whole).with_error(error), &[whole]);
    for (id, post) in
        [(1, Aabb { max: whole.max.with_z(-5.0), ..whole }), (2, Aabb { min: whole.min.with_z(5.0), ..whole })]
    {
        client.add(tile(id, post).with_parent(0_u64), &[post]);
    }
    client.add(tile(3, slab(150.0, 3.0)), &[slab(150.0, 3.0)]);
    client
}

#[test]
fn a_coarse_tile_hides_only_where_it_is_fine_enough() {
    let mut client = gate(10.0);
    assert_eq!(client.rest_at([-900.0, 2.0, 0.0]).draw, [0]);
    assert_eq!(client.fetched, [0]);
    assert_eq!(client.rest_at(EYE).draw, [1, 2, 3]);
}

#[test]
fn a_parent_stands_in_until_all_its_children_have_come_and_they_for_it() {
    let mut client = gate(10.0);
    client.rest_at([-900.0, 2.0, 0.0]);
    client.withheld.insert(2);
    let orders = client.rest_at(EYE);
    assert_eq!((&orders.draw[..], &client.fetched[..]), (&[0][..], &[0, 1, 2][..]));
    client.withheld.clear();
    assert_eq!(client.rest_at(EYE).draw, [1, 2, 3]);

    client.streamer.dropped(0).unwrap();
    client.withheld.insert(0);
    let orders = client.rest_at([-900.0, 2.0, 0.0]);
    assert!(!orders.is_complete && orders.draw.contains(&1) && orders.draw.contains(&2));
}

#[test]
fn a_tile_that_adds_is_drawn_with_its_children_and_hides_some() {
    let mut client = Client::one_at_a_time();
    client.add(tile(0, slab(30.0, 40.0).union(slab(-90.0, 9.0))).with_error(99.0).with_adds(true), &[slab(30.0, 40.0)]);
    client.add(tile(1, slab(90.0, 9.0)).with_parent(0_u64), &[slab(90.0, 9.0)]);
    client.add(tile(2, slab(-90.0, 9.0)).with_parent(0_u64), &[slab(-90.0, 9.0)]);
    assert_eq!(client.rest_at(EYE).draw, [2, 0]);
    assert_eq!(client.fetched, [0, 2]);
}

#[test]
fn a_tile_is_there_before_the_camera_comes_round_the_corner() {
    let mut client = Client::one_at_a_time().with_solids(&[slab(30.0, 40.0), slab(90.0, 9.0)]);
    assert_eq!(client.rest_at(EYE).draw, [0]);
    let (mut fetched_at, mut drawn_at) = (None, None);
    for frame in 0..500 {
        let camera = Camera::at([0.0, 2.0, 10.0 * FRAME * f64::from(frame)]).with_velocity([0.0, 0.0, 10.0]);
        let orders = client.frame(camera);
        assert!(orders.is_complete, "frame {frame}");
        fetched_at = fetched_at.or(orders.fetch.contains(&1).then_some(frame));
        drawn_at = drawn_at.or(orders.draw.contains(&1).then_some(frame));
    }
    // Its far corner shows past the wall from z = 54.7 m on, which is frame 328.
    let (fetched_at, drawn_at) = (fetched_at.unwrap(), drawn_at.unwrap());
    assert!(fetched_at > 100 && fetched_at + 30 < drawn_at && drawn_at <= 328, "{fetched_at} {drawn_at}");
}

#[test]
fn memory_holds_and_goes_to_the_nearest_without_fetching_in_a_circle() {
    let settings = StreamSettings::default().with_requests(1_usize).with_memory_bytes(2 * TILE_BYTES);
    let posts = [20.0, 40.0, 60.0, 80.0].map(|z| Aabb::around(DVec3::new(50.0, 0.0, z), DVec3::ONE));
    let mut client = Client::new(settings).with_solids(&posts);
    let orders = client.rest_at(EYE);
    assert!(orders.is_short_of_memory && !orders.is_complete && !orders.is_busy);
    assert_eq!(client.rest_at([0.0, 2.0, 100.0]).draw, [2, 3]);
    assert_eq!((&client.fetched[..], client.dropped.len()), (&[0, 1, 3, 2][..], 2));
}

#[test]
fn a_failed_tile_hides_nothing_and_is_tried_ever_more_rarely_until_it_comes() {
    let mut client = Client::one_at_a_time().with_solids(&[slab(30.0, 40.0), slab(90.0, 9.0)]);
    let wall = client.contents.remove(&0).unwrap();
    let orders = (0..10).map(|_| client.rest_at(EYE)).last().unwrap();
    assert_eq!((&orders.draw[..], orders.is_complete), (&[1][..], false));
    assert_eq!(client.fetched, [0, 1, 0, 0, 0], "after 1, 3 and 7 seconds");
    client.contents.insert(0, wall);
    assert!((0..10).any(|_| client.rest_at(EYE).is_complete));
}

#[test]
fn a_request_that_is_no_longer_wanted_is_cancelled() {
    let mut client = Client::new(StreamSettings::default()).with_solids(&[slab(30.0, 40.0), slab(90.0, 9.0)]);
    client.withheld.insert(1);
    assert!(client.rest_at(EYE).is_complete);
    assert_eq!((&client.fetched[..], &client.on_their_way[..]), (&[0, 1][..], &[][..]));
}

#[test]
fn more_of_the_tree_is_opened_only_in_sight_and_forgotten_with_its_tile() {
    let mut client = Client::new(StreamSettings::default().with_requests(1_usize).with_memory_bytes(2 * TILE_BYTES));
    for (id, bounds) in [(0, slab(30.0, 40.0)), (1, slab(90.0, 9.0))] {
        client.streamer.add(tile(id, bounds)).unwrap();
        client.contents.insert(id, (vec![tile(10 + id, bounds).with_parent(id)], World::new()));
        client.contents.insert(10 + id, (vec![], solids(&[bounds])));
    }
    assert_eq!((client.rest_at(EYE).draw, client.fetched.clone()), (vec![10], vec![0, 10]));
    assert_eq!(client.rest_at([120.0, 2.0, 0.0]).draw, [11]);
    assert!(client.streamer.tree.get(10).is_none() && client.dropped == [10, 0]);
}

#[test]
fn a_cell_gets_the_finest_level_of_what_it_may_see() {
    let mut client = gate(0.001);
    let hidden = Aabb::around(DVec3::new(150.0, 0.0, 45.0), DVec3::ONE);
    client.add(tile(4, hidden), &[hidden]);
    let cell = Viewcell::new([-1.0; 3], [1.0; 3]).unwrap();
    let settled = (0..9).find_map(|_| {
        client.deliver();
        let orders = client.streamer.update_cell(cell).unwrap();
        Some(client.obey(orders)).filter(|orders| !orders.is_busy)
    });
    assert_eq!((settled.unwrap().draw, client.fetched), (vec![1, 2, 3], vec![1, 2, 3]));
}

#[test]
fn queries_on_other_threads_give_the_same_picture() {
    let mut client = Client::one_at_a_time();
    client.streamer = Streamer::new(client.streamer.settings, Threads::default()).unwrap();
    let mut client = client.with_solids(&[slab(90.0, 9.0), slab(30.0, 40.0)]);
    let settled = std::iter::repeat_with(|| client.frame(Camera::at(EYE))).find(|orders| !orders.is_busy).unwrap();
    assert_eq!((settled.draw, client.fetched), (vec![1], vec![1]));
}

#[test]
fn bad_tiles_and_settings_are_errors() {
    let mut streamer = Client::one_at_a_time().with_solids(&[slab(0.0, 1.0)]).streamer;
    let good = tile(1, slab(0.0, 1.0));
    let inverted = Tile::new(1, [1.0; 3], [0.0; 3]);
    for bad in [Tile { id: 0, ..good }, good.with_parent(9_u64), good.with_error(f64::NAN), inverted] {
        assert!(streamer.add(bad).is_err(), "{bad:?}");
    }
    assert!(streamer.arrived(1, &World::new(), 0).is_err() && streamer.failed(1).is_err());
    assert!(streamer.configure(StreamSettings::default().with_screen_error(0.0)).is_err());
    assert_eq!(streamer.update(&Camera::at([f64::NAN; 3]), &Lens::new(720, 60.0), FRAME), Orders::default());
}
