//! What only the GPU path can get wrong: its arithmetic, its queues, its pauses, and devices that fail.

mod devices;
mod queries;
mod shaders;
