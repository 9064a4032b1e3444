//! Only the payload of a real panic is a failure of the environment.
use refine::prelude::*;
use std::thread;

#[ensures(true)]
fn failure() -> thread::Result<u8> {
    Err(Box::new(1) as Box<dyn std::any::Any + Send>)
}

#[ensures(true)]
fn joins() {
    assert!(thread::spawn(|| 1).join().unwrap() == 1);
    let _own: thread::Result<u8> = Err(Box::new(1));
    //+ made_here: _own.unwrap(); //~ made_here: panic: unwrap
    //+ made_by_a_callee: failure().unwrap(); //~ made_by_a_callee: panic: unwrap
}

fn main() {
    joins();
    let _ = failure();
}
