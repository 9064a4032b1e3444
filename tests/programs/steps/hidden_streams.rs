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

trait Filler {
    type Handle;

    fn fill(slot: &mut Option<Self::Handle>);
}

impl Filler for Console {
    type Handle = u8; //- out_parameter
    //+ out_parameter: type Handle = std::io::Stdin;

    fn fill(slot: &mut Option<Self::Handle>) {
        *slot = Some(0); //- out_parameter
        //+ out_parameter: *slot = Some(std::io::stdin());
    } //~ out_parameter: io-outside-step
}

fn input() -> impl std::io::Read {
    std::io::empty() //- opaque_result through_a_closure
    //+ opaque_result: std::io::stdin() //~ opaque_result: io-outside-step
    //+ through_a_closure: (|| std::io::stdin())() //~ through_a_closure: io-outside-step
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
    let _input = input();
    let _ = Command::new("true").stdin(Stdio::null()).output();
    //+ inherits: let _ = Command::new("cat").stdin(Stdio::inherit()).output(); //~ inherits: io-outside-step
    //+ by_default: let _ = Command::new("cat").status(); //~ by_default: io-outside-step
    //+ replaces: let _ = std::os::unix::process::CommandExt::exec(&mut Command::new("cat")); //~ replaces: io-outside-step
    //+ as_a_value: let _ = [Command::new("cat")].iter_mut().map(Command::spawn).count(); //~ as_a_value: io-outside-step
}
