//% counting.rs
use std::fmt;
use std::io::{self, Write};

fn hello() {
    println!("hello"); //~ in_a_helper by_pointer: io-outside-step
}

struct Noisy;

impl Drop for Noisy {
    fn drop(&mut self) {
        eprintln!("dropped");
        //+ in_drop: println!("dropped"); //~ in_drop: io-outside-step
    }
}

impl fmt::Display for Noisy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        //+ in_display: println!(); //~ in_display: io-outside-step
        f.write_str("noisy")
    }
}

struct Deferred<F: Fn()>(F);

impl<F: Fn()> Drop for Deferred<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

trait Speak {
    fn speak(&self) {
        //+ in_a_default_method: print!("{}", 1); //~ in_a_default_method: io-outside-step
    }
}

impl Speak for Noisy {}

#[ensures(true)]
fn sign(mut out: impl Write) {
    let _ = out.write_all(b"signed");
}

fn main() {
    let model = start!(counting { count: 0 });
    next!(counting::greet(), with(model), hello());
    io::stdout().flush().unwrap();
    eprintln!("{}", Noisy);
    (&Noisy as &dyn Speak).speak();
    sign(io::stderr());
    //+ in_a_helper: hello();
    //+ by_pointer: let call: fn() = hello; call();
    //+ in_a_closure: [1].iter().for_each(|n| println!("{n}")); //~ in_a_closure: io-outside-step
    //+ in_a_captured_closure: let say = || println!("hi"); (0..3).for_each(|_| say()); //~ in_a_captured_closure: io-outside-step
    //+ in_a_deferred_closure: let _later = Deferred(|| println!("hi")); //~ in_a_deferred_closure: io-outside-step
    //+ in_a_thread: std::thread::spawn(|| println!("hi")); //~ in_a_thread: io-outside-step
    //+ in_a_future: let _future = std::thread::spawn(later);
    //+ by_handle: io::stdout().write_all(b"hi").unwrap(); //~ by_handle: io-outside-step
    //+ by_generic: sign(io::stdout()); //~ by_generic: io-outside-step
    //+ by_dyn: let _out: Box<dyn Write> = Box::new(io::stdout()); //~ by_dyn: io-outside-step
    //+ by_child: let _ = std::process::Command::new("true").status(); //~ by_child: io-outside-step
    let _ = std::process::Command::new("true").stdout(std::process::Stdio::null()).output();
    //+ by_inheritance: let _ = std::process::Command::new("true").stdout(std::process::Stdio::inherit()).output(); //~ by_inheritance: io-outside-step: standard output
    //+ raw_write: next!((), with(model), io::stdout().write_all(b"hi")).unwrap(); //~ raw_write: unsupported: `print!`, `println!` and `read_line` are modelled
}

//+ in_a_future: async fn later() { println!("hi") } //~ in_a_future: io-outside-step
