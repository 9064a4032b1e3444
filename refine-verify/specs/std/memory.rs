//! Smart pointers, `mem`, panics and raw memory.

use refine::prelude::*;
use std::alloc::{self, Layout};
use std::cell::UnsafeCell;
use std::mem::{self, ManuallyDrop, MaybeUninit};
use std::pin::Pin;
use std::ptr::{self, NonNull};
use std::rc::{self, Rc};
use std::sync::{self, Arc};

#[foreign(pointer(unique), value)]
type Boxed<T> = Box<T>;
#[foreign(pointer(shared), value)]
type Atomically<T> = Arc<T>;
#[foreign(pointer(shared), value, local)]
type Counted<T> = Rc<T>;
#[foreign(pointer(weak))]
type WeakArc<T> = sync::Weak<T>;
#[foreign(pointer(weak), local)]
type WeakRc<T> = rc::Weak<T>;
#[foreign(pointer(leaking))]
type Kept<T> = ManuallyDrop<T>;
// With another type inside, `Deref` is the user's code.
#[foreign(pointer(unique), content = &'a T)]
type PinnedShared<'a, T> = Pin<&'a T>;
#[foreign(pointer(unique), content = &'a mut T)]
type PinnedMutable<'a, T> = Pin<&'a mut T>;
#[foreign(pointer(unique), content = Box<T>)]
type PinnedBox<T> = Pin<Box<T>>;
#[foreign(pointer(unique), content = Arc<T>)]
type PinnedArc<T> = Pin<Arc<T>>;
#[foreign(pointer(unique), content = Rc<T>)]
type PinnedRc<T> = Pin<Rc<T>>;
#[foreign(boxes)]
type Waker = std::task::Waker;

#[foreign(identity, total)]
fn wrapping<T: Unpin>() {
    Box::<T>::new;
    Box::<T>::pin;
    Arc::<T>::new;
    Rc::<T>::new;
    ManuallyDrop::<T>::new;
    ManuallyDrop::<T>::into_inner;
    Pin::<&T>::new;
    Pin::<&T>::into_inner;
    Pin::<&T>::get_ref;
    Pin::<&T>::as_ref;
    Pin::<&mut T>::get_mut;
    Pin::<&mut T>::as_mut;
    std::convert::identity::<T>;
    "std::hint::must_use";
}

#[foreign(downgrade, total)]
fn downgrade<T>() {
    Arc::<T>::downgrade;
    Rc::<T>::downgrade;
}

#[foreign(upgrade, total)]
fn upgrade<T>() {
    sync::Weak::<T>::upgrade;
    rc::Weak::<T>::upgrade;
}

#[foreign(intrinsic(memory), total)]
fn memory<T: Default>() {
    mem::drop::<T>;
    mem::forget::<T>;
    mem::replace::<T>;
    mem::take::<T>;
    mem::swap::<T>;
    mem::size_of::<T>;
    bool::then::<T, fn() -> T>;
    bool::then_some::<T>;
    std::process::exit;
    std::process::abort;
}

#[foreign(intrinsic(memory::take_kept), total)]
fn take_kept<T>() {
    ManuallyDrop::<T>::take;
}

#[foreign(intrinsic(memory::drop_kept), total)]
fn drop_kept<T>() {
    ManuallyDrop::<T>::drop;
}

#[foreign(intrinsic(memory::discriminant), total)]
fn discriminant() {
    "std::intrinsics::discriminant_value";
}

// Those among these that never return.
#[foreign(intrinsic(memory::panic), total)]
fn panics() {
    "std::panicking::*";
    "std::rt::*";
    "std::panic::*";
}

#[foreign(pins)]
fn pinning<T>() {
    Pin::<&T>::new_unchecked;
}

#[foreign(desugared)]
fn desugared() {
    
    "std::fmt::*";
    "std::boxed::box_*";
}

#[foreign(intrinsic(unsafe_cell))]
type Cell<T> = UnsafeCell<T>;
#[foreign(intrinsic(non_null))]
type Pointer<T> = NonNull<T>;
#[foreign(intrinsic(maybe_uninit))]
type Unwritten<T> = MaybeUninit<T>;
#[foreign(intrinsic(array_wrapper), name = "std::mem::MaybeDangling")]
type Dangling<T> = Box<T>;

#[foreign(intrinsic(uninit), total)]
fn uninit<T>() {
    MaybeUninit::<T>::uninit;
    MaybeUninit::<T>::new;
    MaybeUninit::<T>::write;
    MaybeUninit::<T>::assume_init;
    MaybeUninit::<T>::assume_init_read;
    MaybeUninit::<T>::assume_init_ref;
    MaybeUninit::<T>::assume_init_mut;
}

#[foreign(intrinsic(raw), total)]
fn raw<T>() {
    Box::<T>::into_raw;
    Box::<T>::from_raw;
    alloc::alloc;
    alloc::dealloc;
    ptr::null_mut::<T>;
    ptr::read::<T>;
    ptr::write::<T>;
    ptr::drop_in_place::<T>;
    <*const T>::cast::<T>;
    <*const T>::cast_mut;
    <*const T>::is_null;
    <*const T>::read;
    <*mut T>::cast::<T>;
    <*mut T>::cast_const;
    <*mut T>::is_null;
    <*mut T>::read;
    <*mut T>::write;
    <*mut T>::drop_in_place;
    NonNull::<T>::as_ptr;
    NonNull::<T>::cast::<T>;
    NonNull::<T>::read;
    NonNull::<T>::write;
    NonNull::<T>::drop_in_place;
}

#[foreign(intrinsic(raw::new_cell), total)]
fn new_cell<T>() {
    UnsafeCell::<T>::new;
}

#[foreign(intrinsic(raw::cell_pointer), total)]
fn cell_pointer<T>() {
    UnsafeCell::<T>::get;
}

#[foreign(intrinsic(raw::layout), total)]
fn layout<T>() {
    Layout::new::<T>;
}

#[foreign(intrinsic(raw::non_null), total)]
fn non_null<T>() {
    NonNull::<T>::new;
}

#[foreign(intrinsic(raw::non_null_unchecked), total)]
fn non_null_unchecked<T>() {
    NonNull::<T>::new_unchecked;
}
