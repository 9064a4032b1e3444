//! Writes back each line that it reads.

mod model;

use model::echo;
use refine::prelude::*;
use std::io;

fn main() -> io::Result<()> {
    let mut pending = start!(echo { line: "" }, shares(line));
    let mut line = String::new();
    loop {
        let bytes = next!(
            |read| match read {
                Ok(_) => echo::read(line),
                Err(_) => echo::fail(),
            },
            with(pending),
            io::stdin().read_line(&mut line)
        )?;
        if bytes == 0 {
            return Ok(());
        }
        next!(echo::write(), with(pending), print!("{line}"));
        line.clear();
    }
}
