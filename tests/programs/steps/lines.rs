use refine::prelude::*;
use std::io::{self, BufRead};

#[ats]
mod reading {
    pub struct State {
        #[observe(stdin)]
        input: Input,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.input.text().is_empty()
    }

    #[action]
    fn read(s: &State, next: &State, line: Text) -> bool {
        next.input.failures() == s.input.failures()
            && (next.input.text() == s.input.text() + line + "\n"
                || next.input.text() == s.input.text() + line + "\r\n" //- no_crlf
                || next.input.text() == s.input.text() + line //- always_ended
            )
    }

    #[action]
    fn fail(s: &mut State) {
        s.input.fail();
    }
}

fn main() -> io::Result<()> {
    let model = start!(reading {});
    let mut lines = io::stdin().lines(); //- locked
    //+ locked: let mut lines = io::stdin().lock().lines();
    //+ locked: lines.next(); //~ locked: io-outside-step
    //+ by_loop: for _ in lines {} return Ok(()); //~ by_loop: io-outside-step
    //+ as_stutter: next!((), with(model), lines.next()); //~ as_stutter: step
    next!((), with(model), (0..1).next());
    while let Some(line) = next!( //~ no_crlf always_ended: step
        |result| match result {
            Some(Ok(line)) => reading::read(line),
            Some(Err(_)) => reading::fail(),
            None => (),
        },
        with(model),
        lines.next()
    ) {
        eprintln!("{}", line?);
    }
    Ok(())
}

//= as_stutter: it does observed I/O
