//! Two reads of a lazy static agree, and each static is a cell of its own.
use lazy_static::lazy_static;
use refine::prelude::*;
use std::sync::Mutex;

#[invariant(self.0 <= 10)]
struct Level(u8);

lazy_static! {
    static ref ARGUMENTS: usize = std::env::args().count();
    static ref VARIABLES: usize = std::env::vars_os().count();
    static ref INNER: Mutex<Level> = Mutex::new(Level(0));
    static ref OUTER: Mutex<Level> = Mutex::new(Level(10));
}

fn main() {
    if *ARGUMENTS > 0 {
        println!("{}", *ARGUMENTS - 1);
        //+ another: println!("{}", *VARIABLES - 1); //~ another: overflow
    }
    println!("{}", *VARIABLES);
    let outer = OUTER.lock().unwrap();
    //+ twice: let _again = OUTER.lock().unwrap(); //~ twice: double-lock
    INNER.lock().unwrap().0 = outer.0;
}
