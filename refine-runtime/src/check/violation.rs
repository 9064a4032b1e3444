//! Stops the program when a check fails.

use std::panic::{self, Location};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fmt, process, thread};

static MAIN_STARTED_A_MODEL: AtomicBool = AtomicBool::new(false);

/// The status with which a panic on the main thread ends a process.
const PANIC_STATUS: i32 = 101;

fn on_main_thread() -> bool {
    thread::current().name() == Some("main")
}

pub(super) fn note_starting_thread() {
    if on_main_thread() {
        MAIN_STARTED_A_MODEL.store(true, Ordering::Relaxed);
    }
}

#[cold]
pub(crate) fn violation(what: fmt::Arguments<'_>, at: &Location<'_>) -> ! {
    let message = format!("refine: {what}\n      at: {at}");
    if MAIN_STARTED_A_MODEL.load(Ordering::Relaxed) && !on_main_thread() {
        // The main thread may wait for this one forever, or never hear of its panic.
        let _ = panic::catch_unwind(|| panic!("{message}"));
        process::exit(PANIC_STATUS);
    }
    panic!("{message}")
}
