use refine::prelude::*;
use std::rc::Rc;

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
}

fn main() {
    count(false);
    let boxed = Box::new(Divisor(2));
    assert!(*Rc::new(boxed.0) == 2);
}
