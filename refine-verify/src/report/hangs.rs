//! The words for what the search for hangs has found, and the comments that allow it.

use super::diagnostic::Diagnostic;
use super::{Code, Format, Reporter, counted, print_line};
use crate::hangs::{Awaited, Finding, Hangs, Problem, Severity};
use crate::source::Span;
use serde_json::json;

/// Starts the comment, which goes on with `code): reason`.
const ALLOW: &str = "// refine: allow(";

impl Reporter {
    pub fn hangs(&mut self, hangs: &Hangs) {
        for finding in &hangs.findings {
            match self.unless_allowed(finding) {
                None => self.surveyed.allowed += 1,
                Some(diagnostic) if !diagnostic.is_warning => self.finding(diagnostic),
                Some(diagnostic) => {
                    if self.warned.insert((diagnostic.code, diagnostic.at.clone())) {
                        self.surveyed.warnings += 1;
                        self.emit(diagnostic);
                    }
                }
            }
        }
        self.surveyed.skipped += hangs.skipped.len();
        if self.format != Format::Json && !hangs.skipped.is_empty() {
            let count = counted(hangs.skipped.len(), "function");
            print_line(&format_args!("{count} not searched in full for hangs"));
        }
        for own in &hangs.skipped {
            let (function, why, at) = (&own.function, own.why, own.at.to_string());
            match self.format {
                Format::Json => print_line(
                    &json!({ "reason": "refine-skipped", "function": function, "what": why, "at": at }),
                ),
                _ => print_line(&format_args!("        {at}: `{function}`: {why}")),
            }
        }
    }

    /// Beside a proof, which has its own errors for double locks and their order. These are no part of its verdict.
    pub fn warn_of_hangs(&mut self, findings: &[Finding]) {
        for finding in findings
            .iter()
            .filter(|own| own.severity == Severity::Error)
        {
            if let Some(mut diagnostic) = self.unless_allowed(finding)
                && !matches!(diagnostic.code, Code::DoubleLock | Code::LockOrder)
                && self.warned.insert((diagnostic.code, diagnostic.at.clone()))
            {
                diagnostic.is_warning = true;
                self.emit_in(json!({ "reason": "refine-hang" }), diagnostic);
            }
        }
    }

    fn unless_allowed(&mut self, finding: &Finding) -> Option<Diagnostic> {
        let mut diagnostic = diagnostic(finding);
        for (at, _) in &finding.places {
            match self.reason_to_allow(diagnostic.code, at) {
                Some(reason) if reason.is_empty() => {
                    let note = format!(
                        "the `allow` near {at} does not count, since it gives no reason after a colon"
                    );
                    diagnostic.notes.push(note);
                }
                Some(_) => return None,
                None => {}
            }
        }
        Some(diagnostic)
    }

    /// From a comment on a line of `at`, or among the comments just above it.
    fn reason_to_allow(&mut self, code: Code, at: &Span) -> Option<String> {
        let at = self.sources.located(at);
        let file = self.sources.file(&at)?;
        let own = (at.start.line..=at.end.line).filter_map(|number| file.line(number));
        let above = (1..at.start.line).rev().map_while(|number| {
            file.line(number)
                .filter(|line| line.trim_start().starts_with("//"))
        });
        own.chain(above).find_map(|line| {
            let (codes, rest) = line.split_once(ALLOW)?.1.split_once(')')?;
            let is_named = codes.split(',').any(|own| own.trim() == code.to_string());
            is_named.then(|| rest.strip_prefix(':').unwrap_or("").trim().to_owned())
        })
    }
}

fn diagnostic(finding: &Finding) -> Diagnostic {
    let (code, title, help) = words(&finding.problem);
    let (own, related): (Vec<_>, Vec<_>) =
        (finding.places.iter().cloned()).partition(|(at, _)| *at == finding.at);
    let paths = finding
        .paths
        .iter()
        .map(|(who, functions)| format!("{who} goes through `{}`", functions.join("` > `")));
    let mut notes = Vec::from_iter(paths);
    if let [one, other] = &mut notes[..]
        && one == other
    {
        *other = "another does the same".to_owned();
    }
    Diagnostic {
        is_warning: finding.severity == Severity::Warning,
        at: Some(finding.at.clone()),
        label: String::from_iter(own.into_iter().map(|(_, text)| text)),
        related,
        notes,
        help: vec![help.to_owned()],
        ..Diagnostic::new(code, title)
    }
}

/// The code, what goes wrong, and the fix.
fn words(problem: &Problem) -> (Code, String, &'static str) {
    const DROP_FIRST: &str =
        "drop the first guard before; one in a `match` or an `if let` lives to the end of it";
    match problem {
        Problem::Twice(lock) => (Code::DoubleLock, format!("this thread takes a lock that it already holds, and waits for good: {lock}"), DROP_FIRST),
        Problem::ReadTwice(lock) => (Code::DoubleLock, format!("this thread takes a lock that it already holds for reading, and waits for good if a writer comes in between: {lock}"), "use the first guard for both reads, or drop it before the second"),
        Problem::BorrowedTwice(cell) => (Code::DoubleLock, format!("this thread takes a lock that it already holds, and panics: {cell}"), DROP_FIRST),
        Problem::InitialisesItself(cell) => (Code::DoubleLock, format!("the initialiser of {cell} uses that cell, and waits for itself"), "compute the value without the cell"),
        Problem::SecondPermit(semaphore) => (Code::DoubleLock, format!("this waits for a permit of {semaphore} while it has one, and all of them can be held so"), "take both permits in one call, or release the first before"),
        Problem::Cycle { held, taken } => (Code::LockOrder, format!("{taken} is taken while {held} is held, and elsewhere the other way round"), "take them in one order everywhere, or release the first before taking the second"),
        Problem::AnyOrder(lock) => (Code::LockOrder, format!("two threads can take the same two locks in opposite orders: {lock}"), "compare the two by an id, an index or their addresses, and take the lower first"),
        Problem::GuardAcrossAwait(lock) => (Code::GuardAcrossAwait, format!("{lock} is held across an `await`, so a task that wants it blocks the thread that the holder may need"), "drop the guard before the `await`, or use an async lock"),
        Problem::BlocksInTask { on, panics } => (
            Code::BlockingInAsync,
            format!("async code blocks its thread to wait for {}, {}", on.described(), if *panics { "and this call panics in a task" } else { "so no other task can run on it" }),
            "await the async form of this call, or move it to a thread for blocking work",
        ),
        Problem::WaitsUnderLock { on, lock } => (
            Code::StuckWait,
            format!("this waits for {} while it holds {lock}, which the other side needs first", on.described()),
            match on {
                Awaited::Notification => "drop that guard before the wait; a condition variable releases only its own lock",
                _ => "drop the guard before the wait",
            },
        ),
        Problem::WaitsInCircle(on) => (Code::StuckWait, format!("this waits for {} that is sent only after this wait has ended", on.described()), "let one side send before it waits"),
        Problem::NoCondition => (Code::LostWakeup, "this wait checks no condition, so a notification that comes before it is lost".into(), "keep a flag that the notifier sets, and wait in a loop until it is set, looking under the lock or after listening has begun"),
        Problem::NeverNotified(variable) => (Code::LostWakeup, format!("nothing notifies {variable}, so this wait may never end"), "notify it wherever the condition is made true"),
        Problem::SetInSilence(flag) => (Code::LostWakeup, format!("{flag} is set with no notification after it, so a thread that waits for it sleeps on"), "notify the condition variable after this"),
        Problem::SetOutsideLock { flag, lock } => (Code::LostWakeup, format!("{flag} is set and notified without {lock}, so both can fall between a waiter's check and its wait"), "set the flag while holding that lock"),
        Problem::ListensLate => (Code::LostWakeup, "this starts to listen after it has checked its condition, so a notification in between is lost".into(), "make the future first, then check the condition, and then await the future"),
        Problem::ListensAnew => (Code::LostWakeup, "this listens anew in each round of the loop, so a notification is lost while another branch runs".into(), "make and pin the future before the loop, or check a flag after making it"),
        Problem::LoadThenStore(atomic) => (Code::LostUpdate, format!("{atomic} is loaded and then stored, and another thread's write in between is lost"), "do it in one step, with `fetch_add`, `fetch_update`, `swap` or `compare_exchange`"),
        Problem::CheckThenAct(value) => (Code::LostUpdate, format!("{value} is read under one guard and written under another, and another thread can change it in between"), "keep one guard from the read to the write, or check again under the second"),
    }
}
