//! A `ManuallyDrop` is emptied by a method that the destructor calls, or before its owner is forgotten.
use refine::prelude::*;
use std::mem::{ManuallyDrop, forget};

#[invariant(self.number < 9)]
struct Lease { number: u8, buffer: ManuallyDrop<String> }

impl Lease {
    unsafe fn take(&mut self) -> String {
        unsafe { ManuallyDrop::take(&mut self.buffer) } //~ twice read_later moved_on borrowed: unsafe
    }

    #[ensures(true)]
    fn detach(mut self, _work: fn()) -> (u8, String) {
        let parts = (self.number, unsafe { self.take() });
        //+ panics: _work(); //~ panics: unsafe: this drop after
        //+ read_later: self.buffer.clear();
        forget(self); //- dropped moved_on
        //+ moved_on: drop(self);
        parts
    } //~ dropped: unsafe: this drop after

    #[ensures(true)]
    fn into_buffer(mut self, _is_kept: bool) -> String {
        let buffer = unsafe { ManuallyDrop::take(&mut self.buffer) };
        forget(self); //- sometimes
        //+ sometimes: if _is_kept { forget(self) }
        buffer
    } //~ sometimes: unsafe: this drop after

    //+ borrowed: #[ensures(true)] fn steal(&mut self) -> String { unsafe { self.take() } }
}

impl Drop for Lease {
    fn drop(&mut self) {
        //+ twice: unsafe { self.take() };
        drop(unsafe { self.take() });
    }
}

fn main() {
    let lease = || Lease { number: 1, buffer: ManuallyDrop::new(String::from("a")) };
    lease().detach(|| ());
    lease().into_buffer(true);
    drop(lease());
}
