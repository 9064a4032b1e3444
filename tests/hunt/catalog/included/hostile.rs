#![allow(warnings, arithmetic_overflow, unconditional_panic, undropped_manually_drops, let_underscore_lock)]
// What each generated crate starts with. The real run has it without Refine's attributes.

use std::cell::*;
use std::cmp::Ordering;
use std::collections::*;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::pin::Pin;
use std::rc::Rc;
use std::sync::atomic::{self, AtomicBool, AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Mutex, RwLock, mpsc};
use std::time::{Duration, Instant};

#[refine::invariant(!(self.inside && self.size == self.ruled_out))]
struct Witness {
    inside: bool,
    size: usize,
    ruled_out: usize,
}

#[refine::requires(claim)]
fn holds(claim: bool) {}

trait Size {
    fn size(&self) -> usize;
}

macro_rules! sizes {
    ($($($name:ident)::+<$($parameter:ident),*>)*) => {$(
        impl<$($parameter),*> Size for $($name)::+<$($parameter),*> {
            fn size(&self) -> usize { self.len() }
        }
    )*};
}

sizes!(Vec<T> VecDeque<T> BinaryHeap<T> HashSet<T> BTreeSet<T> indexmap::IndexSet<T>);
sizes!(HashMap<K, V> BTreeMap<K, V> indexmap::IndexMap<K, V>);

impl<T> Size for Option<T> {
    fn size(&self) -> usize { self.is_some() as usize }
}

/// Tells what a panic has left in a collection.
struct Watch<'a, C: Size>(C, &'a mut usize);

impl<C: Size> Drop for Watch<'_, C> {
    fn drop(&mut self) { *self.1 = self.0.size() }
}

/// The hostile operations that are left until one panics. Only one does, as a second panic would abort.
static FUSE: AtomicU32 = AtomicU32::new(0);

fn light(length: u32) { FUSE.store(length, SeqCst) }

fn burn() {
    if FUSE.fetch_sub(1, SeqCst) == 1 { panic!() }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Plain(u8);

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct BadDrop(u8);

impl Drop for BadDrop {
    fn drop(&mut self) { burn() }
}

#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct BadClone(u8);

impl Clone for BadClone {
    fn clone(&self) -> Self { burn(); BadClone(self.0 ^ 1) }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct BadDefault(u8);

impl Default for BadDefault {
    fn default() -> Self { burn(); BadDefault(1) }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct BadHash(u8);

impl Hash for BadHash {
    fn hash<H: Hasher>(&self, _: &mut H) { burn() }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct BadFormat(u8);

impl fmt::Debug for BadFormat {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result { burn(); out.write_str("bad") }
}

impl fmt::Display for BadFormat {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result { burn(); out.write_str("bad") }
}

impl std::error::Error for BadFormat {}

#[derive(Clone, Copy, Debug, Default, Hash)]
struct BadComparison(u8);

#[derive(Debug, Default)]
struct Counted<'a>(u8, Option<&'a mut u8>);

impl Drop for Counted<'_> {
    fn drop(&mut self) {
        if let Some(drops) = &mut self.1 { **drops += 1 }
    }
}

#[refine::invariant(self.0)]
#[derive(Debug)]
struct Whole(bool);

type Lock = &'static parking_lot::Mutex<Whole>;

#[derive(Debug, Default)]
struct Guarded(u8, Option<parking_lot::MutexGuard<'static, Whole>>);

#[refine::invariant(self.1)]
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Checked(u8, bool);

static IS_BROKEN: AtomicBool = AtomicBool::new(false);

impl Drop for Checked {
    fn drop(&mut self) {
        if !self.1 { IS_BROKEN.store(true, SeqCst) }
    }
}

impl Default for Checked {
    fn default() -> Self { Checked(0, true) }
}

macro_rules! compared_by_number {
    ($($ty:ty => $before:expr),*) => {$(
        impl PartialEq for $ty {
            fn eq(&self, other: &Self) -> bool { $before; self.0 == other.0 }
        }
        impl Eq for $ty {}
        impl PartialOrd for $ty {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> { $before; Some(self.0.cmp(&other.0)) }
        }
        impl Ord for $ty {
            fn cmp(&self, other: &Self) -> Ordering { $before; self.0.cmp(&other.0) }
        }
    )*};
}

compared_by_number!(BadComparison => burn(), Counted<'_> => (), Guarded => ());

macro_rules! cloned_without_resource {
    ($($ty:ty),*) => {$(
        impl Clone for $ty {
            fn clone(&self) -> Self { Self(self.0, None) }
        }
        impl Hash for $ty {
            fn hash<H: Hasher>(&self, hasher: &mut H) { hasher.write_u8(self.0) }
        }
    )*};
}

cloned_without_resource!(Counted<'_>, Guarded);

macro_rules! errors {
    ($($ty:ty),*) => {$(
        impl fmt::Display for $ty {
            fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result { out.write_str("item") }
        }
        impl std::error::Error for $ty {}
    )*};
}

errors!(Plain, BadDrop, BadClone, BadDefault, BadHash, BadComparison, Counted<'_>, Guarded, Checked);

fn runtime() -> tokio::runtime::Runtime {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap()
}

async fn later<T>(value: T) -> T {
    tokio::task::yield_now().await;
    value
}
