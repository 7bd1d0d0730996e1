//! The library as an engine sees it. These tests need no feature, and CI also runs them with none.

mod baking;
mod edits;
mod level;
mod queries;
mod streaming;
mod threads;
