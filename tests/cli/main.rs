//! The command line as outside tools see it: output, numbering, exit statuses and error messages.

mod bad_input;
mod bench;
mod contract;
mod fly;
mod folder;
mod outputs;
