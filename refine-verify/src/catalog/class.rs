//! What a library's type is to the verifier.

use strum::EnumString;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    /// Nothing is known of its values.
    Opaque,
    Lock,
    Guard {
        writes: bool,
    },
    /// A cell that is set at most once.
    Once,
    Atomic,
    /// An end of a channel, a queue, or an iterator over the messages.
    Channel,
    /// Of a thread.
    Handle,
    /// In which threads that borrow are spawned.
    Scope,
    Semaphore,
    /// Dropping it gives its semaphore back what it has taken.
    Permit,
    Pointer(Ownership),
    /// A mathematical value stands for it in specs.
    View,
    Stream(Stream),
    Intrinsic(Builtin),
}

#[derive(Clone, Copy, Debug, PartialEq, EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Ownership {
    Unique,
    Shared,
    /// The content may be gone.
    Weak,
    /// It owns the content, and never drops it.
    Leaking,
}

#[derive(Clone, Copy, Debug, PartialEq, EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Stream {
    Stdin,
    Stdout,
}

/// The types whose layout `lower::types` has.
#[derive(Clone, Copy, Debug, PartialEq, EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Builtin {
    /// Its first argument is the item. So it is for a set, and a map has the key and the value first.
    Sequence,
    Set,
    Map,
    Heap,
    Text,
    /// Its content is the pair of its variants' types, in their order.
    Entry,
    /// The content of these two is the map.
    OccupiedEntry,
    VacantEntry,
    /// The same three for a map that is `keyed`, if a variable mirrors it. Otherwise they are opaque.
    LockedEntry,
    OccupiedSlot,
    VacantSlot,
    /// A struct with one public field, which is its content.
    Newtype,
    Option,
    Result,
    ControlFlow,
    Poll,
    Ordering,
    MemoryOrder,
    Range,
    RangeInclusive,
    RangeFrom,
    RangeTo,
    RangeToInclusive,
    RangeFull,
    SliceIter,
    /// Over any sequence.
    SliceIterMut,
    /// The content of these two is the map.
    ValuesMut,
    PairsMut,
    /// An iterator over a collection. Its content is the item.
    Items,
    /// An adapter that gives some of the items of its first argument.
    SameItems,
    Copied,
    Mapped,
    FilterMapped,
    Rev,
    Enumerate,
    Zip,
    /// An iterator over the lines of its first argument.
    Lines,
    Duration,
    Instant,
    Formatter,
    Arguments,
    Argument,
    PoisonError,
    UnsafeCell,
    NonNull,
    MaybeUninit,
    /// A wrapper through which `vec![..]` writes its array.
    ArrayWrapper,
    /// The enum that a `select!` over futures defines: a variant for each type argument, and one for none.
    Winner,
    /// The case that a `select!` has picked.
    Selected,
    /// The type under which a `select!` lists its channels.
    SelectHandle,
}

/// What a declaration says of a type besides its class. Saying nothing is always safe.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Attributes {
    /// Dropping it runs no code but the destructors of its type arguments.
    pub total: bool,
    /// `Clone`, `==`, `Ord` and `Hash` go by its content or its view.
    pub value: bool,
    /// A lock or a guard that no other thread can reach.
    pub local: bool,
    /// A guard that a panic drops leaves its lock poisoned.
    pub poisons: bool,
    /// A lock or a guard for which a task waits without blocking its thread.
    pub awaited: bool,
    /// The keys come in rising order.
    pub sorted: bool,
    /// A channel that delivers each message at most once, in the order of the sends.
    pub fifo: bool,
    /// A map that locks each key by itself, or what holds one of its keys. Its first arguments are the key and the value.
    pub keyed: bool,
    /// An error that tells of the environment or of another thread, and not of a bug at the `unwrap`.
    pub environment: bool,
    /// It can own a value of any type, and drops it.
    pub boxes: bool,
}

impl Stream {
    pub const ALL: [Stream; 2] = [Stream::Stdin, Stream::Stdout];

    pub fn name(self) -> &'static str {
        match self {
            Stream::Stdin => "standard input",
            Stream::Stdout => "standard output",
        }
    }
}
