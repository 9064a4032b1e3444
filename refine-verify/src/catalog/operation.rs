//! What a library's function does.

use super::intrinsic::Intrinsic;
use strum::EnumString;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    /// It gives any value, and its `Effects` say the rest.
    Opaque,
    Primitive(Primitive),
    Intrinsic(Intrinsic),
}

/// The operations of the logic. Any library's function can be one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Primitive {
    /// Makes a lock, an atomic or a channel. With `nonzero`, it panics if its argument is zero.
    New {
        nonzero: bool,
    },
    /// The result is the argument, wrapped or unwrapped.
    Identity,
    /// A reference to what a guard protects.
    Content,
    Acquire {
        mode: Mode,
        waits: bool,
    },
    /// Of a guard, or of a weak pointer.
    Upgrade {
        waits: bool,
    },
    Downgrade,
    /// Runs a closure while a guard's lock is released.
    Unlocked,
    Wait,
    WaitWhile,
    TimedOut,
    Send,
    Receive,
    /// Sends, and receives a message that had to make room.
    Displace,
    Atomic(Atomic),
    Once(Once),
    Spawn {
        passes_scope: bool,
    },
    /// Its last argument is a future, which may be dropped at any `await`.
    SpawnTask,
    /// Runs a future to its end.
    BlockOn,
    /// With `catches`, a thread's panic is an `Err`.
    Scope {
        catches: bool,
    },
    Join,
    /// Runs its closure once, on any arguments, and gives the result.
    Calls,
}

#[derive(Clone, Copy, Debug, PartialEq, EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Mode {
    Exclusive,
    Shared,
    /// Shared, and a thread that has it so can take it again.
    Recursive,
}

#[derive(Clone, Copy, Debug, PartialEq, EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Atomic {
    Load,
    Store,
    Swap,
    CompareExchange,
    CompareExchangeWeak,
    CompareAndSwap,
    FetchUpdate,
    FetchAdd,
    FetchSub,
    FetchAnd,
    FetchOr,
    FetchXor,
    FetchMax,
    FetchMin,
}

#[derive(Clone, Copy, Debug, PartialEq, EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Once {
    Get,
    Wait,
    Set,
    GetOrInit,
    /// Of a cell that has its own function.
    Force,
}

/// What a declaration says of a call besides its operation or its contract. Saying nothing is always safe.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Effects {
    /// It panics only where its operation or its precondition says so, lack of memory aside.
    pub total: bool,
    /// It drops nothing that it is given.
    pub consumes: bool,
    /// It may also drop what a container holds that it gets behind a `&`.
    pub drops: bool,
    /// Though `total`, it panics if its first integer argument, the new length or capacity, is more than a collection can hold.
    pub reserves: bool,
    pub visibility: Visibility,
    /// Its result depends on its arguments alone, so a spec can call it.
    pub pure: bool,
    /// It is total only because logging is taken not to panic.
    pub logging: bool,
    /// It runs code of its first argument's first type argument, so it is not total if that may be the program's.
    pub delegates: bool,
    /// It is not total if a type argument of an argument may be the type of this name.
    pub panics_for: Option<&'static str>,
    /// The call only makes a future. All the rest is about awaiting that.
    pub awaited: bool,
    /// Its future has done nothing until it completes.
    pub cancel_safe: bool,
    /// It changes nothing behind a `&`, or only what dropping its result changes back.
    pub reads: bool,
    /// What a contract needs of its type arguments.
    pub bound: Option<Bound>,
}

/// How much of a call other threads can see.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Visibility {
    Local,
    /// One atomic operation.
    Synchronizes,
    #[default]
    Any,
}

#[derive(Clone, Copy, Debug, PartialEq, EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Bound {
    /// A clone is equal to the original.
    Cloning,
    /// `==` compares all fields.
    Comparing,
    /// It is an integer.
    Ordering,
}

/// Says something of a function that holds whether or not it has an entry.
#[derive(Clone, Copy, Debug, PartialEq, EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Mark {
    /// It can go out of bounds, overflow or divide by zero, which must not pass unreported.
    Partial,
    /// It can change a key in place. In a program that names it, the maps and sets of its crate are opaque.
    ChangesKeys,
    /// A part of std that can reach other threads or the world.
    Shared,
    /// An unsafe function that a macro of std expands to.
    Desugared,
    /// The same, but users can call it too. Then it pins what they may move later.
    Pins,
    /// It uses a value whose destructor runs when the process exits.
    ThreadLocal,
    /// Not a function, but a source file or a folder. The functions that its macros define hold no code of the user's.
    MacroSource,
    /// It gets at the value in a poisoned lock.
    Recovers,
    /// It makes a semaphore with as many permits as its first argument says.
    MakesPermits,
    /// It takes one permit of the semaphore that it gets first, and gives it, also in an `Option` or a `Result`.
    TakesPermit,
    /// It can leave a semaphore with more permits than it had at first.
    AddsPermits,
    /// The next ones say what a function does to a `keyed` map that a variable may mirror. This one makes an empty map.
    MakesMap,
    /// It takes the map and a key. It tells whether that is there, or gives an `Option` of its guard, or its entry.
    FindsKey,
    /// It takes the map, a key and a value, and gives the old value.
    InsertsKey,
    /// It takes the map and a key, and gives the old key and value.
    RemovesKey,
    /// It takes an entry and a value. It inserts that if the entry is vacant, and gives the key's guard.
    FillsEntry,
    /// It gives a reference to the value of an occupied entry.
    OpensEntry,
    /// It takes an occupied entry, and gives its value.
    EmptiesEntry,
    ReadsStdin,
    WritesStdout,
    /// A send or a receive that blocks its thread with no limit.
    Blocks,
    /// It blocks with no limit, and panics in a task.
    NotInTasks,
    /// It blocks its thread for a limited time.
    Sleeps,
    /// It wakes those that wait on the condition variable that it gets first.
    Notifies,
    /// It makes a future that a notification ends, from the time of this call on.
    Listens,
    /// It ends such a future, or the next one if there is none.
    Signals,
    /// It ends those futures that there are.
    SignalsWaiters,
    Parks,
    Unparks,
    /// It waits for the other threads at a barrier.
    Meets,
    /// It runs its closure unless another call on the same object has, and waits for one that does.
    RunsOnce,
    /// Its future waits for the futures or the tasks in the collection that it gets first.
    Joins,
}

impl Mark {
    /// Only the search for hangs reads these, so they may stand beside the words of an entry.
    pub fn is_about_waiting(self) -> bool {
        use Mark::*;
        matches!(
            self,
            Blocks
                | NotInTasks
                | Sleeps
                | Notifies
                | Listens
                | Signals
                | SignalsWaiters
                | Parks
                | Unparks
                | Meets
                | RunsOnce
                | Joins
        )
    }
}

impl Effects {
    /// A contract under a bare `#[foreign]` says all that its function does.
    pub const OF_A_WHOLE_CONTRACT: Effects = Effects {
        total: true,
        consumes: true,
        drops: false,
        reserves: false,
        visibility: Visibility::Any,
        pure: false,
        logging: false,
        delegates: false,
        panics_for: None,
        awaited: false,
        cancel_safe: false,
        reads: false,
        bound: None,
    };
}
