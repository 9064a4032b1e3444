use refine::prelude::*;
use std::cell::{Cell, UnsafeCell};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

fn pointer_into(cell: UnsafeCell<u8>) -> *mut u8 {
    cell.get()
}


#[ensures(result.is_for(&pointer))]
#[requires(access.is_for(&pointer))]
fn pass(pointer: *mut u8, access: Access<u8>) -> Access<u8> {
    access
}

union Bits {
    number: usize,
    reference: &'static u8,
}

fn cells() {
    let boxed = Box::new(UnsafeCell::new(1_u8));
    let _access = Access::<u8>::new();
    let pointer = boxed.get();
    let _unrelated = UnsafeCell::new(2_u8);
    unsafe { *pointer = 2 };
    let seen = unsafe { &*boxed.get() };
    //+ cell_freed: drop(boxed); //~ cell_freed: access: while a reference
    assert!(*seen == 2);
    let cell = UnsafeCell::new(3_u8);
    let _access = Access::<u8>::new();
    //+ dead_parameter: unsafe { *pointer_into(cell) }; //~ dead_parameter: access
}

fn main() {
    cells();
    let pointer = Box::into_raw(Box::new(7_u8));
    let access = pass(pointer, Access::new());
    let mut slot = &0;
    //+ by_a_closure: let seen = unsafe { &*pointer }; let mut keep = || slot = seen; keep(); //~ by_a_closure: unsupported: may be stored
    //+ holds_a_reference: Box::into_raw(Box::new(&1)); Access::<&u8>::new(); //~ holds_a_reference: unsupported: holds a reference
    //+ holds_a_cell: Box::into_raw(Box::new(UnsafeCell::new(1_u8))); Access::<UnsafeCell<u8>>::new(); //~ holds_a_cell: unsupported: a cell
    //+ shared_cell: Box::into_raw(Box::new(Cell::new(1_u8))); Access::<Cell<u8>>::new().divide(2); //~ shared_cell: unsupported: may change behind
    //+ retried: let _ = AtomicU8::new(0).fetch_update(Relaxed, Relaxed, |n| { unsafe { *pointer = n }; None }); //~ retried: unsupported: several times
    //+ by_a_pointer: let free: unsafe fn(*mut u8) -> Box<u8> = Box::from_raw; unsafe { free(pointer) }; //~ by_a_pointer: unsafe: function pointer
    //+ by_a_value: let free = Box::from_raw; unsafe { free(pointer) }; //~ by_a_value: unsafe: function pointer
    //+ from_a_union: let _ = unsafe { Bits { number: 8 }.reference }; //~ from_a_union: unsafe: union
}
