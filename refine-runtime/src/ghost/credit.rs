//! The right to take off a counter what one has added to it.

use std::fmt;

/// What its owner has added to one counter, and may take off again. The counter is an atomic, or the `#[counted]`
/// field of what a lock protects.
///
/// The code does not name it when it changes the counter: the thread only has to own it. Only a proof knows its
/// amount, which `has_counted(credit, counter, amount)` states in a spec.
///
/// ```
/// # use refine::prelude::*;
/// # use std::sync::Mutex;
/// #[invariant]
/// struct Room {
///     #[counted]
///     inside: u8,
/// }
///
/// fn visit(room: &Mutex<Room>) {
///     let _credit = Credit::of(room);
///     {
///         let mut room = room.lock().unwrap();
///         let Some(more) = room.inside.checked_add(1) else { return };
///         room.inside = more;
///     }
///     room.lock().unwrap().inside -= 1;
/// }
/// # fn main() {
/// # visit(&Mutex::new(Room { inside: 0 }));
/// # }
/// ```
pub struct Credit(pub(super) ());

impl Credit {
    /// An empty credit. What is left on it when it is dropped stays on the counter for good.
    #[inline(always)]
    pub fn of<Counter: ?Sized>(_counter: &Counter) -> Credit {
        Credit(())
    }

    /// An empty credit that must be empty again when it is dropped, so the counter cannot leak.
    #[inline(always)]
    pub fn owed_to<Counter: ?Sized>(_counter: &Counter) -> Credit {
        Credit(())
    }
}

/// Without it, the verifier would not see where one goes out of scope.
impl Drop for Credit {
    #[inline(always)]
    fn drop(&mut self) {}
}

impl fmt::Debug for Credit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Credit")
    }
}
