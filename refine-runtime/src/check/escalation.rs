//! Makes sure that a violation fails its test, or else ends the process.
//!
//! A panic fails a test only if it gets to the top of the test's thread. Only the stack can tell that, and where
//! it has no names, the process ends.

use parking_lot::Mutex;
use std::backtrace::Backtrace;
use std::io::{self, Write};
use std::sync::{Arc, Once};
use std::time::Duration;
use std::{env, panic, process, thread};

/// The status with which a panic on the main thread ends a process.
const PANIC_STATUS: i32 = 101;

const TIME_TO_FAIL: Duration = Duration::from_secs(3);

/// A thread that answers for the violations of the models that it starts.
pub(crate) struct Owner {
    /// The test harness names each test's thread.
    may_be_a_test: bool,
    fate: Mutex<Fate>,
}

#[derive(Default)]
struct Fate {
    violation: Option<String>,
    has_failed: bool,
    has_ended: bool,
}

struct OfThisThread(Arc<Owner>);

thread_local! {
    static OWN: OfThisThread = OfThisThread(Arc::new(Owner {
        may_be_a_test: thread::current().name().is_some_and(|name| name != "main"),
        fate: Mutex::default(),
    }));
}

impl Drop for OfThisThread {
    fn drop(&mut self) {
        let mut fate = self.0.fate.lock();
        fate.has_ended = true;
        if let (Some(message), false) = (&fate.violation, fate.has_failed) {
            end_process(message);
        }
    }
}

impl Owner {
    pub(crate) fn current() -> Arc<Owner> {
        OWN.try_with(|own| own.0.clone()).unwrap_or_else(|_| {
            Arc::new(Owner {
                may_be_a_test: false,
                fate: Mutex::default(),
            })
        })
    }
}

fn end_process(message: &str) -> ! {
    // The test harness would keep what `eprintln!` prints to itself.
    let _ = writeln!(io::stderr(), "\n{message}");
    process::exit(PANIC_STATUS)
}

/// Where a panic on this thread would end.
#[derive(PartialEq)]
enum Landing {
    FailsATest,
    /// An executor on a test's thread catches it, and passes it to whoever joins the task.
    FailsATask,
    Elsewhere,
}

fn landing() -> Landing {
    let stack = Backtrace::force_capture().to_string();
    let Some((test, _)) = stack.split_once("test::__rust_begin_short_backtrace") else {
        return Landing::Elsewhere;
    };
    let calls = |frames: &str, name: &str| {
        let paths = frames.lines().filter_map(|line| line.split("::<").next());
        paths.filter(|path| path.ends_with(name)).count()
    };
    let catch = "std::panic::catch_unwind";
    // A scope passes on what it catches.
    if calls(test, catch) <= calls(test, "std::thread::scoped::scope") {
        Landing::FailsATest
    } else if (test.split_once(catch)).is_some_and(|(caught, _)| caught.contains("::poll")) {
        Landing::FailsATask
    } else {
        Landing::Elsewhere
    }
}

pub(super) fn escalate(message: String, owner: Option<&Arc<Owner>>) -> ! {
    let own = Owner::current();
    let owner = owner.unwrap_or(&own).clone();
    let mut fate = owner.fate.lock();
    let is_own = Arc::ptr_eq(&owner, &own);
    let landing = is_own.then(landing);
    if !owner.may_be_a_test || fate.has_ended || landing == Some(Landing::Elsewhere) {
        // `exit` runs the destructors of this thread.
        fate.has_failed |= is_own;
        drop(fate);
        let is_test_binary = env::current_exe()
            .is_ok_and(|path| path.parent().is_some_and(|folder| folder.ends_with("deps")));
        if is_test_binary || cfg!(not(panic = "unwind")) {
            end_process(&message);
        }
        let _ = panic::catch_unwind(|| panic!("{message}"));
        process::exit(PANIC_STATUS);
    }
    let fails_the_test = landing == Some(Landing::FailsATest);
    fate.has_failed |= fails_the_test;
    fate.violation = Some(message.clone());
    drop(fate);
    if !fails_the_test && !thread::panicking() {
        watch_panics();
    }
    // The test may wait for this thread for good, or for others that do.
    thread::spawn(move || {
        thread::sleep(TIME_TO_FAIL);
        let fate = owner.fate.lock();
        if let (Some(message), false) = (&fate.violation, fate.has_ended) {
            end_process(message);
        }
    });
    panic!("{message}")
}

fn watch_panics() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            earlier(panic);
            let own = Owner::current();
            let is_owed = own.fate.lock().violation.is_some();
            if is_owed && landing() == Landing::FailsATest {
                own.fate.lock().has_failed = true;
            }
        }));
    });
}
