//! The command line as outside tools see it: output, numbering, exit statuses and error messages.

mod bad_input;
mod bake;
mod bench;
mod contract;
mod fly;
mod folder;
mod outputs;
mod viewshed;
