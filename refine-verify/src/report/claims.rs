//! The words for each kind of obligation.

use super::Code;
use crate::csl::{Boundary, Check, Counting, Landmark, LockOrder, Panic, Rule, Untied};

pub struct Explanation {
    pub code: Code,
    /// What goes wrong, if the obligation fails.
    pub claim: String,
    pub label: String,
    pub help: Option<String>,
}

const LONGEST_CLAUSE: usize = 100;

const ACCESS: &str = "make it with `Access::new()` after the cell or the allocation, and state `access.is_for(&pointer)` where it is passed on";

pub fn explain(check: &Check) -> Explanation {
    let clause = check
        .clause
        .as_ref()
        .map(
            |clause| match clause.text.char_indices().nth(LONGEST_CLAUSE) {
                Some((end, _)) => format!(" `{} ..`", &clause.text[..end]),
                None => format!(" `{}`", clause.text),
            },
        )
        .unwrap_or_default();
    let (code, claim, label, help): (_, _, &str, &str) = match &check.rule {
        Rule::Init { model } => (
            Code::Init,
            format!("`{model}` starts in a state that breaks Init{clause}"),
            "started here",
            "",
        ),
        Rule::StartsOnce { model } => (
            Code::StartOnce,
            format!("`{model}` observes the process's own streams, but it can be started more than once"),
            "",
            "have one `start!`, outside any loop or closure, in `main` or in a function that only `main` calls, once",
        ),
        Rule::OneObserver { stream } => (
            Code::StartOnce,
            format!("another model already observes {stream}"),
            "",
            "",
        ),
        Rule::ModelInvariant { after } => (
            Code::ModelInvariant,
            format!("the model's invariant{clause} can be false after {after}"),
            "",
            if after == "Init" {
                ""
            } else {
                "the state before may be unreachable; if so, add the invariant that rules it out"
            },
        ),
        Rule::Refinement { step, refined } => (
            Code::Refinement,
            format!("{step} can do what `{refined}` does not allow"),
            "",
            if step == "Init" {
                ""
            } else {
                "the state before may be unreachable; if so, add the invariant that rules it out"
            },
        ),
        Rule::Action { action } => (
            Code::Step,
            format!("this is not a step of {action}: its condition{clause} can be false"),
            "",
            "",
        ),
        Rule::Observation { action, stream } => (
            Code::Step,
            format!("this is not a step of {action}: they differ on {stream}"),
            "",
            "",
        ),
        Rule::Assignment { action } => (
            Code::Step,
            format!("this is not a step of {action}: `assign` gives another state"),
            "",
            "",
        ),
        Rule::AssignsObserved { variable } => (
            Code::Permission,
            format!("ghost code writes `{variable}`, which only I/O can change"),
            "",
            "",
        ),
        Rule::Permission { variable, held } => (
            Code::Permission,
            format!("`{variable}` is written with {held}"),
            "",
            "a write takes every share that `start!` has handed out: name them all in `with(..)` or `update((..), ..)`",
        ),
        Rule::Missing { what } => (Code::Permission, (*what).into(), "", ""),
        Rule::Guard { action, guard } => (
            Code::Permission,
            format!("this step can lack the `{guard}` guard that {action} demands"),
            "",
            "name the guard in `with(..)`; `guard.name()` says which one it is",
        ),
        Rule::Access { writes: true } => (
            Code::Access,
            "this thread may not own the whole `Access` to this memory: it can be in use elsewhere, or freed".into(),
            "",
            ACCESS,
        ),
        Rule::Access { writes: false } => (
            Code::Access,
            "this thread may have no `Access` to this memory: it can be written elsewhere, or freed".into(),
            "",
            ACCESS,
        ),
        Rule::Uninitialised => (
            Code::Access,
            "this can read memory that holds no value".into(),
            "",
            "",
        ),
        Rule::Borrowed => (
            Code::Access,
            "an `Access` is moved or used while a reference to it or to its memory lives".into(),
            "",
            "",
        ),
        Rule::NotWon => (
            Code::Handover,
            "this thread may not have won the token that it takes".into(),
            "",
            "take it once, after a `swap`, `compare_exchange` or `fetch_` with `Acquire` that makes the `#[kept_by]` condition false, or after a message that it travels with has arrived",
        ),
        Rule::NotPut => (
            Code::Handover,
            "this write can make the `#[kept_by]` condition true without a token".into(),
            "",
            "`put` the token before the write",
        ),
        Rule::NotLent(what) => (
            Code::Handover,
            (*what).into(),
            "",
            "a reader raises the `#[readers]` count with `Acquire` and calls `take_part()`, and later calls `put_part(part)` and lowers it by one with `Release`",
        ),
        Rule::NotOwned(what) => (
            Code::Handover,
            (*what).into(),
            "",
            "call `put_for(pointer, access)` before a `Release` write of the pointer, and `take_for(pointer)` with the result of an `Acquire` swap or compare-and-swap",
        ),
        Rule::NotPassed => (
            Code::Handover,
            "the relay may not have passed on the token that is taken".into(),
            "",
            "take it after a load with `Acquire` has shown a higher count",
        ),
        Rule::NotCounted => (
            Code::Handover,
            "this may not write the count of the relay's `Giver`".into(),
            "",
            "only the thread that owns the giver writes the atomic, with the number of tokens that it has `put`",
        ),
        Rule::Counting(fault) => return explain_counting(fault, check.while_unwinding),
        Rule::LockOrder(order) => return explain_order(order),
        Rule::NotPoisoned => (
            Code::Invariant,
            "a panic or a cancellation can drop a guard of a lock that is `#[never_poisoned]`".into(),
            "",
            "drop the guard before the call that may panic, or before the `await`",
        ),
        Rule::Circular { lemma } => (
            Code::Termination,
            format!("the lemma `{lemma}` can use itself without end"),
            "",
            "each use must be on a field of one parameter or lower its `#[decreases(..)]`, which is not negative",
        ),
        Rule::Unsafe { operation } => (
            Code::Unsafe,
            format!("{operation} is unsafe, and nothing shows that its conditions hold"),
            "",
            "move it into a small function that is `#[trusted]`",
        ),
        Rule::Ordering { needed } => (
            Code::Ordering,
            format!("a write of this atomic must be {needed}"),
            "",
            "",
        ),
        Rule::WeakUpdate => (
            Code::Ordering,
            "a write of this atomic must be `SeqCst`, since a variable of the model mirrors it".into(),
            "",
            "any ordering will do in a binary that never stores to a mirrored atomic, and has no step on a `SeqCst` read of one",
        ),
        Rule::Link => (
            Code::Link,
            "an atomic and the variable that mirrors it can come apart".into(),
            "",
            "write the atomic in a `next!` that has its link in `with(..)`, with an action that gives the variable the same value. If the new value depends on the old one, use one operation such as `fetch_add`: another thread can write between a load and a store",
        ),
        Rule::Tie(Untied::NotEmpty) => (
            Code::Link,
            "the variable may not be empty, as its new channel or map is".into(),
            "",
            "",
        ),
        Rule::Tie(Untied::NoStep) => (
            Code::Link,
            "a variable may mirror this channel or map, and no step with its link sees this operation".into(),
            "",
            "make it the operation of a `next!` that has the link in `with(..)`",
        ),
        Rule::Tie(Untied::OtherChannel) => (
            Code::Link,
            "this link can be that of another channel or map".into(),
            "",
            "state `link.is_for(&end)` in a precondition or an invariant",
        ),
        Rule::Tie(Untied::OtherAction) => (
            Code::Link,
            "a channel or a map and the variable that mirrors it can come apart".into(),
            "",
            "the action must `push` a message that is sent, and `pop_front` one that is received. An operation that fails does neither, so choose by its result: `|sent| if sent.is_ok() { .. }`. For a map, it must change just the key that the operation changes",
        ),
        Rule::Tie(Untied::NoToken) => (
            Code::Handover,
            "this message can go without the token that its channel carries".into(),
            "",
            "`put` a token before each send, and state `kept.is_for(&sender)` where the sender is passed on",
        ),
        Rule::SameInstance => (
            Code::Instance,
            "these shares can belong to different instances of their model".into(),
            "",
            "state `a.same_instance(&b)` in a precondition or an invariant",
        ),
        Rule::NoToken => (
            Code::Init,
            "nothing shows that the model has been started before this step".into(),
            "",
            "name a share of the model, or the `Instance` that `start!` returns, in `with(..)`",
        ),
        Rule::IoOutsideStep { stream } => (
            Code::IoOutsideStep,
            format!("{stream} is used outside a `next!` of the model that observes it"),
            "",
            "wrap a `print!`, a `println!`, a `read_line` or a declared operation in `next!`; for a log, use `eprintln!`",
        ),
        Rule::OneOperation { operation } => (
            Code::Atomicity,
            format!("`next!` is not atomic: {operation} can be its second visible operation"),
            "",
            "give each operation a `next!` of its own, or move the one that is no step out of the block",
        ),
        Rule::Atomic { callee } => (
            Code::Atomicity,
            format!("`next!` calls `{callee}`, which is not known to be atomic"),
            "",
            "move the call out of the block, or declare it as one operation with `#[observed]`",
        ),
        Rule::Nested => (
            Code::NestedStep,
            "`next!` is nested in another `next!`".into(),
            "",
            "",
        ),
        Rule::LeftEarly => (
            Code::LeftEarly,
            "`next!` can do its operation and then not reach its check".into(),
            "",
            "move any `?`, `return`, `break`, loop or call that can panic out of the block",
        ),
        Rule::CancelSafe { changed } => (
        Code::CancelSafe,
        format!("this function is `#[cancel_safe]`, but its future can be dropped after it has changed {}", changed.as_ref().map_or("something".into(), |ty| format!("what a `{ty}` points to"))),
        "it can be dropped at this point",
        "await first and change things afterwards, or keep the progress in a value that the caller owns and remove the attribute",
    ),
    Rule::Invariant { ty, boundary } => {
            let (when, label) = boundary_words(boundary, check.while_unwinding);
            (
                Code::Invariant,
                format!("the invariant{clause} of `{ty}` can be false {when}"),
                label,
                "",
            )
        }
        Rule::Precondition { callee } => (
            Code::Precondition,
            format!("the precondition{clause} of `{callee}` can be false"),
            "in this call",
            "",
        ),
        Rule::UncheckedCaller { function } => (
            Code::Precondition,
            format!("`{function}` has a precondition, but code that does not prove it can call it"),
            "",
            "call it directly; a trait's method, `main` and a function that is passed as a value can have no precondition",
        ),
        Rule::Postcondition => (
            Code::Postcondition,
            format!("the postcondition{clause} can be false"),
            "",
            "",
        ),
        Rule::Inherited => (
            Code::Postcondition,
            format!("this method can break its trait's postcondition{clause}"),
            "",
            "",
        ),
        Rule::LoopInvariant { on_entry } => {
            let when = if *on_entry {
                "in the first iteration"
            } else {
                "after an iteration"
            };
            (
                Code::LoopInvariant,
                format!("the loop invariant{clause} can be false {when}"),
                "",
                "",
            )
        }
        Rule::Assertion => (
            Code::Assertion,
            format!("the assertion{clause} can be false"),
            "",
            "",
        ),
        Rule::Defined { why } => (
            Code::Undefined,
            format!("this spec has no value: {why}"),
            "",
            "",
        ),
        Rule::Total { function } => (
            Code::Termination,
            format!("the spec function `{function}` can be without a value"),
            "",
            "it must be defined for all arguments, and each call must be on a field of one parameter or lower its `#[decreases(..)]`, which is not negative",
        ),
        Rule::NoPanic(panic) => return explain_panic(panic),
        Rule::GhostCapture { name } => (
            Code::GhostCapture,
            format!("this closure takes `{name}` only because its ghost code mentions it, which changes when `{name}` is dropped"),
            "",
            "save what the spec needs before the closure, with `let seen = ghost!(..)`",
        ),
        Rule::GhostRead => (
            Code::GhostRead,
            "executable code reads ghost state, which a release build does not have".into(),
            "",
            "read it in a spec or in `ghost!`",
        ),
        Rule::Forged { ty } => (
            Code::Forged,
            format!("unsafe code makes a `{ty}`, which could forge or double a token or break an invariant"),
            "",
            "",
        ),
    };
    Explanation {
        code,
        claim,
        label: label.into(),
        help: (!help.is_empty()).then(|| help.into()),
    }
}

fn explain_counting(fault: &Counting, while_unwinding: bool) -> Explanation {
    let (claim, label, help) = match fault {
        Counting::NotAdded => (
            "this can take more off the counter than this thread has added".into(),
            "",
            "own the `Credit` or the permit that the increment went onto, and state it with `has_counted(credit, counter, 1)` where it is passed on",
        ),
        Counting::NoPermit => (
            "the counter can rise without a free permit of its semaphore".into(),
            "",
            "keep the permit in a variable from before the increment until after the decrement; `let _ = ..` drops it at once",
        ),
        Counting::Leaked {
            is_permit,
            boundary,
        } => {
            let (when, label) = boundary_words(boundary, while_unwinding);
            let claim = match is_permit {
                true => format!("a permit can go back while its counter is still raised, {when}"),
                false => format!("the counter can stay raised {when}"),
            };
            let help = "lower the counter in the destructor of a struct that owns the permit or the `Credit` and has an `#[invariant]`";
            (claim, label, help)
        }
        Counting::Stored => (
            "a `store` to a counter can undo what other threads have added".into(),
            "",
            "use `fetch_add`, `fetch_sub` or a compare-and-swap",
        ),
        Counting::MorePermits => (
            "this adds permits, so a semaphore can let in more than its `#[limited_by]` allows"
                .into(),
            "",
            "a permit goes back by itself when it is dropped",
        ),
    };
    Explanation {
        code: Code::Counter,
        claim,
        label: label.into(),
        help: Some(help.into()),
    }
}

fn boundary_words(boundary: &Boundary, while_unwinding: bool) -> (String, &'static str) {
    let (when, label) = match boundary {
        Boundary::Cancel => (
            "when the future is cancelled",
            "it can be dropped at this point",
        ),
        Boundary::Await => ("at this `await`", "the future may never go on from here"),
        Boundary::Release if while_unwinding => {
            ("when a panic releases the lock", "the panic starts here")
        }
        _ if while_unwinding => ("when a panic leaves this code", "the panic starts here"),
        Boundary::Call(callee) => return (format!("when `{callee}` is called"), ""),
        Boundary::Construction => ("when the struct is built", ""),
        Boundary::Send => ("when the message is sent", ""),
        Boundary::Put => ("when the token is put", ""),
        Boundary::AtomicWrite => ("after this write", ""),
        Boundary::LockCreation => ("when the lock is made", ""),
        Boundary::Release => ("when the lock is released", "the guard is dropped here"),
        Boundary::Wait => ("when waiting releases the lock", ""),
        Boundary::Drop => ("when the value is dropped", ""),
        Boundary::Return => ("when the function returns", ""),
        Boundary::Stored => ("when other code gets the value", ""),
    };
    (when.into(), label)
}

fn explain_panic(panic: &Panic) -> Explanation {
    let (code, claim) = match panic {
        Panic::Overflow => (Code::Overflow, "this can overflow".into()),
        Panic::CounterOverflow => (
            Code::Overflow,
            "this can overflow, as nothing limits how often the counter grows by one".into(),
        ),
        Panic::DivisionByZero => (Code::Panic, "this can divide by zero".into()),
        Panic::OutOfBounds => (Code::Panic, "this index can be out of bounds".into()),
        Panic::MissingKey => (Code::Panic, "the map can lack this key".into()),
        Panic::InClosure => (
            Code::Panic,
            "this closure can panic or overflow for some item".into(),
        ),
        Panic::Unwrap => (Code::Panic, "this can unwrap a `None` or an `Err`".into()),
        Panic::Explicit(None) => (Code::Panic, "this can panic".into()),
        Panic::Explicit(Some(message)) => (Code::Panic, format!("this can panic with {message:?}")),
        Panic::InLibrary(callee) => (
            Code::Panic,
            format!("`{callee}` can panic with these arguments"),
        ),
        Panic::Unspecified(callee) => (
            Code::Panic,
            format!("`{callee}` has no spec, so nothing shows that it stays in bounds"),
        ),
    };
    let help = match panic {
        Panic::Overflow => {
            "bound the operands with a check, a `#[requires]` or an `#[invariant]`, or use a `checked_`, `saturating_` or `wrapping_` method"
        }
        Panic::CounterOverflow => {
            "a 64-bit counter takes centuries to get there. To take that on trust, set `assume-no-counter-overflow = true` in `[package.metadata.refine]`. Or bound it with a check, a `#[requires]` or an `#[invariant]`"
        }
        _ => "rule it out with a check or a precondition, or accept it with `#[allow_panics]`",
    };
    Explanation {
        code,
        claim,
        label: String::new(),
        help: Some(help.into()),
    }
}

fn explain_order(order: &LockOrder) -> Explanation {
    let (code, claim, help) = match order {
        LockOrder::Twice => (
            Code::DoubleLock,
            "this thread takes a lock that it already holds".into(),
            "drop the first guard before; one in a `match` or an `if let` lives to the end of it",
        ),
        LockOrder::ByIndex => (
            Code::LockOrder,
            "this lock's index may not be higher than that of one that is held".into(),
            "take the locks of a collection in rising order of index, and none twice",
        ),
        LockOrder::ByRank => (
            Code::LockOrder,
            "this lock's rank may not be higher than that of one that is held".into(),
            "take these locks in rising order of `#[rank]`, and none twice",
        ),
        LockOrder::Unordered => (
            Code::LockOrder,
            "nothing orders this lock after one of its kind that is held".into(),
            "release the other first. To hold both, give their field a `#[rank(..)]` or keep them in one `Vec`, and take them in rising order",
        ),
        LockOrder::Cycle { held, taken, .. } => (
            Code::LockOrder,
            format!("{taken} is taken while {held} is held, and elsewhere the other way round"),
            "take them in one order everywhere",
        ),
    };
    Explanation {
        code,
        claim,
        label: "taken here".into(),
        help: Some(help.into()),
    }
}

/// What is wrong if `landmark` cannot be reached, and what to do.
pub fn vacuity(landmark: &Landmark) -> (String, &'static str) {
    const EVERYTHING: &str = "anything can be proved from it, so mend its conditions";
    match landmark {
        Landmark::Init(model) => (format!("no state meets the Init of `{model}`"), EVERYTHING),
        Landmark::Precondition(function) => (
            format!("no arguments meet the precondition of `{function}`"),
            EVERYTHING,
        ),
        Landmark::Invariant(ty) => (format!("no `{ty}` meets its invariant"), EVERYTHING),
        Landmark::Trust(what) => (format!("{what} contradicts what is known here"), EVERYTHING),
        Landmark::Step | Landmark::BeforeTrust => (
            "this `next!` cannot be reached".into(),
            "nothing is proved of it: remove it, or mend the condition or the contract that rules it out",
        ),
    }
}
