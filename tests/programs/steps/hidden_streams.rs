//! An observed stream cannot be reached through a child process or an associated type.
use refine::prelude::*;
use std::io::Write;
use std::process::{Command, Stdio};

#[ats]
mod silent {
    pub struct State {
        #[observe(stdin)]
        input: Input,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.input.text().is_empty()
    }
}

trait Source {
    type Handle;

    fn open() -> Self::Handle;
}

struct Console;

impl Source for Console {
    type Handle = std::io::Stderr; //- associated_type
    //+ associated_type: type Handle = std::io::Stdin;

    fn open() -> Self::Handle {
        std::io::stderr() //- associated_type
        //+ associated_type: std::io::stdin()
    } //~ associated_type: io-outside-step
}

fn main() {
    let _model = start!(silent {});
    let _ = Command::new("true").stdin(Stdio::null()).output();
    //+ inherits: let _ = Command::new("cat").stdin(Stdio::inherit()).output(); //~ inherits: io-outside-step
    //+ by_default: let _ = Command::new("cat").status(); //~ by_default: io-outside-step
    //+ replaces: let _ = std::os::unix::process::CommandExt::exec(&mut Command::new("cat")); //~ replaces: io-outside-step
    //+ as_a_value: let _ = [Command::new("cat")].iter_mut().map(Command::spawn).count(); //~ as_a_value: io-outside-step
}
