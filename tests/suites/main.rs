//! The end-to-end suites. They are one binary, so that a test can run while another waits for cargo's lock.

mod cache;
mod checks;
mod command_line;
mod design;
mod examples;
mod hangs;
mod install;
mod libraries;
mod manual;
mod packages;
mod parts;
mod reader;
mod service;
mod setup;
mod soundness;
mod suggestions;
mod trust;
