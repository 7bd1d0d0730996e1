//! The streaming policy, for a renderer that has its own tree and downloads.

use viewcell::{Camera, Lens, StreamSettings, Threads, Tile};
use wasm_bindgen::prelude::*;

use crate::world::World;
use crate::{Result, corners, exactly, narrowed, numbers_of, rows};

#[wasm_bindgen]
pub struct Streamer {
    streamer: viewcell::Streamer,
    /// For the next call of `plant` or `arrived`.
    listed: Vec<Tile>,
}

/// The core's `Orders` and `Outlook`. Without an outlook, the cell and the last three lists are empty.
#[wasm_bindgen(getter_with_clone)]
#[derive(Default)]
pub struct Reply {
    pub fetch: Vec<u32>,
    pub cancel: Vec<u32>,
    pub drop: Vec<u32>,
    pub is_busy: bool,
    pub cell: Vec<f64>,
    pub hidden: Vec<u32>,
    pub refined: Vec<u32>,
    pub finest: Vec<u32>,
}

#[wasm_bindgen]
impl Streamer {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Result<Self> {
        Ok(Self { streamer: viewcell::Streamer::new(StreamSettings::default(), Threads::caller())?, listed: vec![] })
    }

    pub fn list(
        &mut self,
        id: u32,
        parent: Option<u32>,
        bounds: &[f64],
        error: f64,
        adds: bool,
        has_content: bool,
    ) -> Result<()> {
        let (min, max) = corners(exactly(bounds, "a box")?);
        let mut tile = Tile::new(id.into(), min, max).with_error(error).with_adds(adds).with_content(has_content);
        tile.parent = parent.map(u64::from);
        self.listed.push(tile);
        Ok(())
    }

    /// Adds the listed tiles as the top of the tree.
    pub fn plant(&mut self) -> Result<()> {
        Ok(self.listed.drain(..).try_for_each(|tile| self.streamer.add(tile))?)
    }

    /// The listed tiles are those that the content has opened into.
    pub fn arrived(&mut self, id: u32, geometry: &World, bytes: f64) -> Result<()> {
        Ok(self.streamer.opened(id.into(), &std::mem::take(&mut self.listed), &geometry.world, bytes as u64)?)
    }

    pub fn failed(&mut self, id: u32) -> Result<()> {
        Ok(self.streamer.failed(id.into())?)
    }

    pub fn dropped(&mut self, id: u32) -> Result<()> {
        Ok(self.streamer.dropped(id.into())?)
    }

    pub fn configure(&mut self, screen_error: f64, memory_bytes: f64) -> Result<()> {
        let settings = StreamSettings::default().with_screen_error(screen_error);
        Ok(self.streamer.configure(settings.with_memory_bytes(memory_bytes as u64))?)
    }

    pub fn update(
        &mut self,
        eye: &[f64],
        radius: f64,
        focal_pixels: f64,
        planes: &[f64],
        seconds: f64,
    ) -> Result<Reply> {
        let mut lens = Lens::new(1, 90.0).with_frustum(rows(planes, "planes")?.to_vec());
        lens.focal_pixels = focal_pixels;
        let orders = self.streamer.update(&Camera::at(exactly(eye, "the eye")?).with_radius(radius), &lens, seconds);
        let [fetch, cancel, drop] = [orders.fetch, orders.cancel, orders.drop].map(narrowed);
        let reply = Reply { fetch, cancel, drop, is_busy: orders.is_busy, ..Reply::default() };
        let Some(outlook) = self.streamer.outlook() else { return Ok(reply) };
        let [hidden, refined, finest] = [outlook.hidden, outlook.refined, outlook.finest].map(narrowed);
        Ok(Reply { cell: numbers_of(outlook.cell), hidden, refined, finest, ..reply })
    }
}
