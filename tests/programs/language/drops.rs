use refine::prelude::*;
use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

struct Counted<'a>(&'a mut u8);

impl Drop for Counted<'_> {
    fn drop(&mut self) {
        *self.0 = self.0.saturating_add(1);
    }
}

#[invariant(self.0 > 0)]
struct Divisor(u8);

impl Drop for Divisor {
    fn drop(&mut self) {
        let _ = 10 / self.0;
        //+ panics: let _ = 10 / (self.0 - 1); //~ panics: panic: divide by zero
    }
}

#[ensures(true)]
fn count(keep: bool) {
    let mut drops = 0;
    {
        let counted = Counted(&mut drops);
        if keep {
            std::mem::forget(counted);
        }
    }
    assert!(keep || drops == 1);
    //+ forgotten: assert!(drops == 1); //~ forgotten: panic

    let mut drops = 0;
    let shared = Rc::new(Counted(&mut drops));
    let other = Rc::clone(&shared);
    drop(shared);
    drop(other);
    //+ once_an_owner: assert!(drops == 2); //~ once_an_owner: panic
    //+ no_owner: assert!(drops == 0); //~ no_owner: panic

    let mut drops = 0;
    drop(Counted(&mut drops));
    assert!(drops == 1);
    //+ unwritten: assert!(drops == 0); //~ unwritten: panic

    let mut drops = 0;
    let ring = Arc::new(Ring(Counted(&mut drops), Cell::new(None)));
    //+ cycle: ring.1.set(Some(Arc::clone(&ring)));
    drop(ring);
    //+ cycle: assert!(drops == 1); //~ cycle: panic
}

struct Ring<'a>(Counted<'a>, Cell<Option<Arc<Ring<'a>>>>);

struct Outer<'a>(Counted<'a>);

impl Drop for Outer<'_> {
    //+ demands: #[requires(*self.0.0 == 0)]
    fn drop(&mut self) { //~ demands: precondition: code that does not prove it
        *self.0.0 = 5;
    }
}

/// A value's own destructor runs before those of its fields.
#[ensures(true)]
fn in_order() {
    let mut last = 0;
    drop(Outer(Counted(&mut last)));
    assert!(last == 6); //- demands
    //+ fields_first: assert!(last == 5); //~ fields_first: panic
}

fn main() {
    count(false);
    let boxed = Box::new(Divisor(2));
    assert!(*Rc::new(boxed.0) == 2);
    in_order();
}
