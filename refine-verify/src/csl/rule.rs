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
    /// Init or an action of a model, against one that it refines.
    Refinement {
        step: String,
        refined: String,
    },
    /// A condition or the formula of an action.
    Action {
        action: String,
    },
    /// The program's I/O is the action's.
    Observation {
        action: String,
        stream: String,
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
    /// A token is used for what it does not cover.
    Missing {
        what: &'static str,
    },
    Guard {
        action: String,
        guard: String,
    },
    /// A raw pointer is followed with its token.
    Access {
        writes: bool,
    },
    Uninitialised,
    /// A token stays while a reference into its memory lives.
    Borrowed,
    /// A `Kept` token is taken by the thread that has won it.
    NotWon,
    /// It is put before the write that passes it on.
    NotPut,
    /// An atomic's count of readers covers the parts that it has lent.
    NotLent(&'static str),
    /// An `AtomicPtr` has the permission to its target.
    NotOwned(&'static str),
    /// A relay's token is taken after a read has shown it.
    NotPassed,
    /// A relay's atomic is written by its giver.
    NotCounted,
    Counting(Counting),
    Tie(Untied),
    /// No panic drops a guard of a lock that is `#[never_poisoned]`.
    NotPoisoned,
    LockOrder(LockOrder),
    /// A lemma uses itself only on smaller arguments.
    Circular {
        lemma: String,
    },
    /// Nothing states what an unsafe operation needs.
    Unsafe {
        operation: String,
    },
    SameInstance,
    /// An atomic is written with too weak an ordering.
    Ordering {
        needed: &'static str,
    },
    /// A read-modify-write of a mirrored atomic is not `SeqCst`. That is an error only if the program relies on their one order.
    WeakUpdate,
    /// An atomic and the variable that mirrors it change together.
    Link,
    /// Nothing shows that Init has happened.
    NoToken,
    IoOutsideStep {
        stream: String,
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
    /// With the type of the `&mut` whose target has changed, unless something else has.
    CancelSafe {
        changed: Option<String>,
    },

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
    /// A method keeps the contract that its trait gives it.
    Inherited,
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
    GhostCapture {
        name: String,
    },
    Forged {
        ty: String,
    },
}

/// How a counter can come apart from what has been added to it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Counting {
    /// It falls by more than the thread has added.
    NotAdded,
    /// It rises with no free permit.
    NoPermit,
    /// A credit that is owed, or a permit, goes while it still counts.
    Leaked {
        is_permit: bool,
        boundary: Boundary,
    },
    Stored,
    MorePermits,
}

/// How a channel can come apart from what it is tied to.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Untied {
    NotEmpty,
    /// A send or a receive is in no step that has the link.
    NoStep,
    OtherChannel,
    /// The action does not do to the variable what the operation does to the channel.
    OtherAction,
    /// A message goes without its token.
    NoToken,
}

/// How a lock that is taken relates to one that is held.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum LockOrder {
    Twice,
    ByIndex,
    ByRank,
    /// They are of one class, and nothing says which comes first.
    Unordered,
    /// They are of these two classes.
    Cycle {
        held: String,
        taken: String,
        nesting: Nesting,
    },
}

/// How the one lock is held while the other is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Nesting {
    UnderWrite,
    UnderRead,
    /// The new lock is read too, in a mode that waits only for a writer that holds it.
    RecursiveUnderRead,
}

/// Where a value must meet its type's invariant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Boundary {
    LockCreation,
    /// A struct is built whose fields have invariants.
    Construction,
    AtomicWrite,
    Send,
    /// A token goes to an atomic.
    Put,
    Release,
    Wait,
    Call(String),
    Drop,
    Return,
    /// Other tasks run, and the future may never go on.
    Await,
    /// A future is dropped before its end.
    Cancel,
    /// It goes where the verifier loses sight of it.
    Stored,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Panic {
    Overflow,
    /// Of a 64-bit counter that only grows by one.
    CounterOverflow,
    DivisionByZero,
    OutOfBounds,
    MissingKey,
    Unwrap,
    /// In a closure that an iterator runs.
    InClosure,
    /// `panic!` and `assert!`, with their message if it is fixed.
    Explicit(Option<String>),
    /// A function of std is called outside its precondition.
    InLibrary(String),
    /// Indexing or integer arithmetic that has no spec.
    Unspecified(String),
}

impl Rule {
    /// If not, it is about the shape of the code, and no fact about a variable would mend it.
    pub fn is_about_values(&self) -> bool {
        !matches!(
            self,
            Rule::StartsOnce { .. }
                | Rule::OneObserver { .. }
                | Rule::AssignsObserved { .. }
                | Rule::Permission { .. }
                | Rule::Borrowed
                | Rule::Counting(Counting::Stored | Counting::MorePermits)
                | Rule::CancelSafe { .. }
                | Rule::LockOrder(
                    LockOrder::Twice | LockOrder::Unordered | LockOrder::Cycle { .. }
                )
                | Rule::Unsafe { .. }
                | Rule::SameInstance
                | Rule::Ordering { .. }
                | Rule::WeakUpdate
                | Rule::NoToken
                | Rule::IoOutsideStep { .. }
                | Rule::OneOperation { .. }
                | Rule::Atomic { .. }
                | Rule::Nested
                | Rule::LeftEarly
                | Rule::UncheckedCaller { .. }
                | Rule::GhostRead
                | Rule::GhostCapture { .. }
                | Rule::Forged { .. }
        )
    }
}

impl Panic {
    pub fn in_a_spec(&self) -> &'static str {
        match self {
            Panic::DivisionByZero => "it may divide by zero",
            Panic::OutOfBounds | Panic::MissingKey => {
                "an index may be out of range, or a key missing"
            }
            Panic::Unwrap => "there may be no value to unwrap",
            Panic::Overflow
            | Panic::CounterOverflow
            | Panic::InClosure
            | Panic::InLibrary(_)
            | Panic::Explicit(_)
            | Panic::Unspecified(_) => "a function that it calls may panic",
        }
    }
}
