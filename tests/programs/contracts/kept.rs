use refine::prelude::*;

#[invariant(self.0 > 0)]
struct Positive(u8);

#[invariant(self.is_open)]
struct Handle {
    is_open: bool,
    size: Positive,
}

/// Only the fields outlive a destructor.
impl Drop for Handle {
    fn drop(&mut self) {
        self.is_open = false;
        //+ broken_field: self.size.0 = 0;
    } //~ broken_field: invariant
}

#[ensures(*level == old(*level))] //- forgotten
//+ forgotten: #[ensures(true)]
fn look(level: &mut u8) {
    std::hint::black_box(*level);
}

/// A loop keeps the precondition if it can.
#[requires(*level != 7)]
fn watch(level: &mut u8, rounds: u8) {
    for _ in 0..rounds {
        look(level);
    }
    prove!(*level != 7); //~ forgotten: assertion
}

pub mod outer {
    pub fn scale() {}
}

/// Another function's `pub` does not open this one to unverified callers.
fn scale(number: u8) -> u8 {
    prove!(number < 100); //~ too_large: assertion
    number * 2
}

fn main() {
    let handle = Handle { is_open: true, size: Positive(1) };
    watch(&mut 1, handle.size.0);
    scale(3);
    //+ too_large: scale(100);
    outer::scale();
    let mut handle = handle;
    handle.is_open = false;
    std::mem::forget(handle);
}
