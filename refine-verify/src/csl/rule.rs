//! Why something must be proved. The report puts these into words.

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    Init {
        model: String,
    },
    StartsOnce {
        model: String,
    },
    /// A second model observes the same stream.
    OneObserver {
        stream: &'static str,
    },
    /// An invariant of a model, after Init or an action.
    ModelInvariant {
        after: String,
    },
    /// A condition or the formula of an action.
    Action {
        action: String,
    },
    /// The program's I/O is the action's.
    Observation {
        action: String,
        stream: &'static str,
    },
    /// `assign` agrees with an action that has updates of its own.
    Assignment {
        action: String,
    },
    AssignsObserved {
        variable: String,
    },
    Permission {
        variable: String,
        held: String,
    },
    /// Entries are taken out of a token that lacks them.
    MissingKey,
    SameInstance,
    /// An atomic is written with too weak an ordering.
    Ordering {
        needed: &'static str,
    },
    /// An atomic and the variable that mirrors it change together.
    Link,
    /// Nothing shows that Init has happened.
    NoToken,
    IoOutsideStep {
        stream: &'static str,
    },
    OneOperation {
        operation: String,
    },
    /// A call inside `next!` that is not known to be atomic.
    Atomic {
        callee: String,
    },
    Nested,
    LeftEarly,
    Invariant {
        ty: String,
        boundary: Boundary,
    },
    Precondition {
        callee: String,
    },
    /// A function with a precondition can be called by code that does not prove it.
    UncheckedCaller {
        function: String,
    },
    Postcondition,
    LoopInvariant {
        on_entry: bool,
    },
    Assertion,
    /// A spec has a value.
    Defined {
        why: &'static str,
    },
    /// A recursive spec function ends and has a value, whatever its arguments.
    Total {
        function: String,
    },
    NoPanic(Panic),
    GhostRead,
    Forged {
        ty: String,
    },
}

/// Where a value must meet its type's invariant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Boundary {
    LockCreation,
    /// A struct is built whose fields have invariants.
    Construction,
    AtomicWrite,
    Release,
    Wait,
    Call(String),
    Drop,
    Return,
    /// It goes where the verifier loses sight of it.
    Stored,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Panic {
    Overflow,
    DivisionByZero,
    OutOfBounds,
    Unwrap,
    /// `panic!` and `assert!`, with their message if it is fixed.
    Explicit(Option<String>),
    /// Indexing or integer arithmetic that has no spec.
    Unspecified(String),
}

impl Panic {
    pub fn in_a_spec(&self) -> &'static str {
        match self {
            Panic::DivisionByZero => "it may divide by zero",
            Panic::OutOfBounds => "an index may be out of range, or a key missing",
            Panic::Unwrap => "there may be no value to unwrap",
            Panic::Overflow | Panic::Explicit(_) | Panic::Unspecified(_) => {
                "a function that it calls may panic"
            }
        }
    }
}
