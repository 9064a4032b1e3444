//! A proved program that ends in the way that its argument names, with a part of a line in std's buffer.

use refine::prelude::*;
use std::{env, io, mem, process, thread};

#[ats]
mod story {
    pub struct State {
        #[observe(stdout)]
        out: Output,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.out.is_empty()
    }

    #[action]
    fn quote(s: &mut State, text: Text) {
        write!(s.out, "<{text}>");
    }

    #[action]
    fn greet(s: &mut State) {
        write!(s.out, "hello\nworld");
    }
}

fn wait_for_the_test() {
    eprintln!("waiting");
    let _ = io::stdin().read_line(&mut String::new());
}

#[allow_panics]
fn main() {
    let (model, end) = (start!(story {}), env::args().nth(1).unwrap());
    if end.starts_with("fail") {
        let text = "x".repeat(1 << 24);
        let _ = thread::scope(|scope| scope.spawn(|| next!(story::quote(text), with(model), print!("<{text}>"))).join());
        wait_for_the_test();
        if end == "fail" {
            return;
        }
    }
    next!(story::greet(), with(model), print!("hello\nworld"));
    if end.starts_with("flush") {
        io::Write::flush(&mut io::stdout()).unwrap();
    }
    match end.as_str() {
        "exit" => process::exit(3),
        "panic" => panic!(),
        "abort" | "flush and abort" => process::abort(),
        "signal" => wait_for_the_test(),
        "locked" => thread::spawn(|| mem::forget(io::stdout().lock())).join().unwrap(),
        _ => {}
    }
}
