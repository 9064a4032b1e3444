//! What happens when a check fails.

use super::actor::Actor;
use super::escalation::{Owner, escalate};
use parking_lot::Mutex;
use std::io::{self, Write};
use std::panic::Location;
use std::sync::Arc;
use std::{fmt, process};

/// What a failed check does. Set it with [`on_violation`].
///
/// ```
/// refine::checks::on_violation(refine::checks::Policy::Abort);
/// ```
#[derive(Clone, Default)]
#[non_exhaustive]
pub enum Policy {
    /// Panics, and ends the process with status 101 unless the panic fails a test.
    #[default]
    Panic,
    /// Prints the violation and aborts the process.
    Abort,
    /// Calls the handler and goes on. After a wrong step, its instance is not checked any more.
    Handle(Arc<dyn Fn(&Violation) + Send + Sync>),
}

/// A failed check. `Display` gives the whole message, which starts with `refine:`.
///
/// ```
/// fn log(violation: &refine::checks::Violation) {
///     eprintln!("line {}: {violation}", violation.location().line());
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Violation {
    message: String,
    at: &'static Location<'static>,
}

impl Violation {
    /// The step, contract or assertion that has failed.
    pub fn location(&self) -> &'static Location<'static> {
        self.at
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Violation {}

static POLICY: Mutex<Policy> = Mutex::new(Policy::Panic);

/// Sets the policy of the whole process.
///
/// ```
/// use refine::checks::{Policy, on_violation};
/// on_violation(Policy::Handle(std::sync::Arc::new(|violation| eprintln!("{violation}"))));
/// refine::prove!(1 > 2);
/// ```
#[inline]
pub fn on_violation(policy: Policy) {
    if super::CHECKED {
        *POLICY.lock() = policy;
    }
}

/// Returns if the policy is to go on. `owner` is the thread that has started the model.
#[cold]
pub(crate) fn report(
    what: fmt::Arguments<'_>,
    at: &'static Location<'static>,
    owner: Option<&Arc<Owner>>,
) {
    report_of(&Actor::current(), what, at, owner);
}

#[cold]
pub(super) fn report_of(
    actor: &Actor,
    what: fmt::Arguments<'_>,
    at: &'static Location<'static>,
    owner: Option<&Arc<Owner>>,
) {
    if crate::spec::has_spread() {
        return;
    }
    let what = what.to_string();
    let (first, rest) = what.split_at(what.find('\n').unwrap_or(what.len()));
    let task = (actor.task.as_ref()).map_or(String::new(), |task| format!("\n    task: {task}"));
    let message = format!(
        "refine: {first}\n      at: {at}\n  thread: {}{task}{rest}{}",
        actor.thread(),
        super::shaking::advice()
    );
    let policy = POLICY.lock().clone();
    match policy {
        Policy::Panic => escalate(message, owner),
        Policy::Abort => {
            let _ = writeln!(io::stderr(), "{message}");
            process::abort()
        }
        Policy::Handle(handler) => handler(&Violation { message, at }),
    }
}

/// For a failure that leaves no way to go on, such as a token that is not there.
#[cold]
pub(crate) fn violation(what: fmt::Arguments<'_>, at: &'static Location<'static>) -> ! {
    report(what, at, None);
    panic!("refine: {what}\n      at: {at}")
}
