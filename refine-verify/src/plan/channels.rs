//! The types and functions of channels and queues.

use crate::mir::Ty;

const LIBRARIES: [&str; 3] = [
    "std::sync::mpsc::",
    "crossbeam::channel::",
    "crossbeam::queue::",
];
const ENDS: [&str; 8] = [
    "Sender",
    "SyncSender",
    "Receiver",
    "Iter",
    "IntoIter",
    "TryIter",
    "ArrayQueue",
    "SegQueue",
];

/// The rest of `name`, after such a library's.
pub fn in_channel_library(name: &str) -> Option<&str> {
    LIBRARIES
        .iter()
        .find_map(|library| name.strip_prefix(library))
}

/// The type of the messages, if `ty` is an end of a channel or a queue.
pub fn message_of(ty: &Ty) -> Option<&Ty> {
    in_channel_library(ty.name())
        .filter(|name| ENDS.contains(name))
        .and(ty.args().first())
}
