//! A helper that cannot be followed still has its plain bugs found, and its locks compared.
use refine::prelude::*;
use std::sync::Mutex;

fn reinterpreted(level: u8) {
    let bits: i8 = unsafe { std::mem::transmute(level) };
    assert!(level > 0, "{bits}"); //~ zero: panic
    assert!(bits == 1);
}

fn deferred(level: u8) {
    let _later = async || level;
    assert!(level > 0); //~ zero_later: panic
}

static OUTER: Mutex<u32> = Mutex::new(0);
static INNER: Mutex<u32> = Mutex::new(0);

macro_rules! tree {
    ($leaf:ident) => {
        fn $leaf() {
            *INNER.lock().unwrap() ^= 1;
        }
    };
    ($name:ident $next:ident $($rest:ident)*) => {
        fn $name() {
            $next();
            $next();
        }
        tree!($next $($rest)*);
    };
}
tree!(a b c d e f g h i j k l m n o p q r);

fn flush() {
    a();
    //+ after_a_deep_tree: *OUTER.lock().unwrap() = 1; //~ after_a_deep_tree: double-lock
}

async fn pinned() {
    prove!(true);
    let mut inner = std::pin::pin!(async {});
    inner.as_mut().await;
}

#[ensures(true)]
fn main() {
    reinterpreted(1); //- zero
    //+ zero: reinterpreted(0);
    deferred(1); //- zero_later
    //+ zero_later: deferred(0);
    let _outer = OUTER.lock().unwrap();
    flush();
    let mut future = pinned();
    //+ pins_by_hand: unsafe { std::pin::Pin::new_unchecked(&mut future) }; //~ pins_by_hand: unsafe
}
