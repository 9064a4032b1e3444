//! A closure's calls are proved for what it captures, also in a function that needs no proof.
use refine::prelude::*;

#[requires(workers > 0)]
fn share_of(workers: usize) -> usize {
    10 / workers
}

fn scoped() {
    let workers = std::env::args().count().max(1); //- any
    //+ any: let workers = std::env::args().count();
    std::thread::scope(|scope| {
        scope.spawn(|| share_of(workers)); //~ any: precondition
    });
}

fn boxed() -> Box<dyn FnMut() -> usize> {
    let workers = 2; //- falling
    Box::new(move || share_of(workers)) //- falling
    //+ falling: let mut workers = 2_usize;
    //+ falling: Box::new(move || { workers /= 2; share_of(workers) }) //~ falling: precondition
}

fn handed_out() {
    let make = |workers: usize| move || if workers > 0 { share_of(workers) } else { 0 };
    make(0)();
    //+ returned: let make = |workers| move || share_of(workers); make(0)(); //~ returned: precondition
    //+ stored: let mut slot = None; let mut make = |workers| slot = Some(move || share_of(workers)); make(0); slot.unwrap()(); //~ stored: precondition
}

fn main() {
    handed_out();
    let workers = 3; //- none
    //+ none: let workers = 0;
    let _ = std::thread::spawn(move || share_of(workers)).join(); //~ none: precondition
    //+ in_the_closure: let _ = std::thread::spawn(move || share_of(workers) - 4).join(); //~ in_the_closure: overflow
    // Its own panics are still no errors.
    std::env::args().next().unwrap();
    scoped();
    boxed()();
}
