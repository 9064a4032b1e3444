//% counting.rs
use std::fmt::Write as _;
use std::io::{self, Write};

fn greet(model: &Instance<counting::State>, out: &mut io::StdoutLock<'_>) -> io::Result<()> {
    next!(counting::greet(), with(model), writeln!(out, "hello").unwrap());
    next!(counting::greet(), with(model), { write!(out, "{}\n", "hello").expect("no output"); });
    //+ wrong_text: next!(counting::greet(), with(model), write!(out, "hello").unwrap()); //~ wrong_text: step: differ on standard output
    //+ ignores_failure: let _ = next!(counting::greet(), with(model), writeln!(out, "hello")); //~ ignores_failure: step
    //+ failure_is_silent: let _ = next!(|result| if result.is_ok() { counting::greet() }, with(model), writeln!(out, "hello")); //~ failure_is_silent: step
    //+ returns_failure: next!(counting::greet(), with(model), writeln!(out, "hello")?); //~ returns_failure: left-early
    //+ retries: next!(counting::greet(), with(model), if writeln!(out, "hello").is_err() { writeln!(out, "hello").unwrap() }); //~ retries: atomicity: second visible operation
    //+ panics_after: next!(counting::greet(), with(model), { writeln!(out, "hello").unwrap(); "ab".split_at(1); }); //~ panics_after: left-early: may panic
    //+ outside: writeln!(out)?; //~ outside: io-outside-step
    out.flush()
}

fn main() {
    let (model, word) = (start!(counting { count: 0 }), "hello");
    next!(counting::greet(), with(model), writeln!(io::stdout(), "{word}").unwrap());
    greet(&model, &mut io::stdout().lock()).unwrap();
    let mut text = String::new();
    let _ = next!((), with(model), write!(text, "{}", 1));
}

//= wrong_text: but the action prints "hello\n"
