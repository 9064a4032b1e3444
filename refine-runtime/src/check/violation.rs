//! Stops the program when a check fails.

use std::panic::{self, Location};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{fmt, process, thread};

static MAIN_STARTED_A_MODEL: AtomicBool = AtomicBool::new(false);

/// The status with which a panic on the main thread ends a process.
const PANIC_STATUS: i32 = 101;

const TIME_TO_UNWIND: Duration = Duration::from_secs(1);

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
    match (
        MAIN_STARTED_A_MODEL.load(Ordering::Relaxed),
        on_main_thread(),
    ) {
        (false, _) => {}
        // The main thread may wait for this one forever, or never hear of its panic.
        (true, false) => {
            let _ = panic::catch_unwind(|| panic!("{message}"));
            process::exit(PANIC_STATUS);
        }
        // Its unwinding may get stuck at the end of a scope whose threads wait for it.
        (true, true) => drop(thread::spawn(|| {
            thread::sleep(TIME_TO_UNWIND);
            process::exit(PANIC_STATUS);
        })),
    }
    panic!("{message}")
}
