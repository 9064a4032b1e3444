//! Ghost code sees a value that the program does not name.
use refine::prelude::*;

#[ensures(true)]
fn measure(count: u8) {
    let mut seen: Ghost<Int> = ghost!(0);
    let boxed = Box::new(ghost!(|half| seen = half, count / 2));
    prove!(seen == boxed && seen < 128);
    //+ other: prove!(seen == count); //~ other: assertion
    //= other: `seen == count`

    // The temporary lives to the end of the statement, as it would without the macro.
    let length = ghost!(|text: &&str| seen = text.len(), String::from("ab").as_str()).len();
    prove!(seen == length);
}

fn main() {
    measure(9);
}
