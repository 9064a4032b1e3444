use refine::prelude::*;
use std::fmt;

#[ats]
mod replies {
    pub struct State {
        #[observe(stdout)]
        out: Output,
    }

    #[init]
    fn init(_s: &State) -> bool {
        true
    }

    #[action]
    fn grant(s: &mut State, ticket: Int) {
        writeln!(s.out, "granted #{ticket}");
    }

    #[action]
    fn refuse(s: &mut State) {
        writeln!(s.out, "busy");
    }
}

struct Ticket(u64);

impl fmt::Display for Ticket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        //+ logs: eprintln!("formatting");
        //+ fails: if self.0 == 0 { return Err(fmt::Error); }
        //+ panics_midway: assert!(self.0 > 0);
        //+ asks_for_options: if f.alternate() { return Ok(()); }
        write!(f, "#{}", self.0) //- other_text
        //+ other_text: write!(f, "{}", self.0)
    }
}

enum Reply {
    Granted(Ticket),
    Busy,
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Reply::Granted(ticket) => {
                f.write_str("granted ")?;
                write!(f, "{ticket}")
            }
            Reply::Busy => f.write_str("busy"),
        }
    }
}

fn main() {
    let (model, ticket) = (start!(replies {}), std::process::id().into());
    let reply = Reply::Granted(Ticket(ticket));
    next!(replies::grant(ticket), with(model), println!("{reply}")); //~ other_text: step //~ logs fails asks_for_options: atomicity //~ panics_midway: atomicity: `fmt`
    let text = Reply::Busy.to_string();
    next!(replies::refuse(), with(model), println!("{text}"));
}
