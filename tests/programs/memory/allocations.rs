use refine::prelude::*;
use std::alloc::{Layout, alloc, dealloc};
use std::ptr::{self, NonNull};

#[invariant(self.access.is_for(&self.pointer))]
struct Boxed {
    pointer: NonNull<u32>,
    access: Access<u32>,
}

impl Boxed {
    #[ensures(holds(result.access, |content| content == value))]
    fn new(value: u32) -> Boxed {
        let pointer = Box::into_raw(Box::new(value));
        Boxed { pointer: unsafe { NonNull::new_unchecked(pointer) }, access: Access::new() }
    }

    #[requires(holds(self.access, |_| true))]
    #[ensures(holds(self.access, |content| content == result))]
    fn get(&self) -> u32 {
        //+ writes_shared: unsafe { *self.pointer.as_ptr() = 1 }; //~ writes_shared: access: may not own the whole
        unsafe { *self.pointer.as_ptr() }
    }
}

fn boxes() {
    let pointer = Box::into_raw(Box::new(String::from("a")));
    let access = Access::<String>::new(); //- no_token
    unsafe { (*pointer).push('b') }; //~ no_token: access: may not own the whole
    let text = unsafe { Box::from_raw(pointer) };
    assert!(text.len() == 2);
    //+ after_free: let _ = unsafe { (&*pointer).len() }; //~ after_free: access: or freed
    //+ freed_twice: drop(unsafe { Box::from_raw(pointer) }); //~ freed_twice: access: or freed
    //+ second_token: let again = Access::<String>::new(); //~ second_token: unsupported: right after
}

fn by_hand() {
    let layout = Layout::new::<u64>();
    let pointer = unsafe { alloc(layout) } as *mut u64;
    let access = Access::<u64>::new();
    if pointer.is_null() { return; } //- unchecked
    //+ unwritten: let _ = unsafe { pointer.read() }; //~ unwritten: access: holds no value
    unsafe { ptr::write(pointer, 4) }; //~ unchecked: access: may not own
    unsafe { *pointer += 1 };
    assert!(unsafe { ptr::read(pointer) } == 5);
    //+ other_layout: unsafe { dealloc(pointer.cast(), Layout::new::<u8>()) }; //~ other_layout: access
    //+ other_type: unsafe { *pointer.cast::<u8>() = 0 }; //~ other_type: access
    //+ offset: unsafe { pointer.add(1) }; //~ offset: unsafe: is unsafe
    unsafe { dealloc(pointer.cast(), layout) };
}

fn main() {
    boxes();
    by_hand();
    let boxed = Boxed::new(3);
    let lent = &boxed;
    //+ stale_copy: unsafe { *boxed.pointer.as_ptr() = 4 };
    assert!(lent.get() == 3); //~ stale_copy: access: while a reference to it
}
