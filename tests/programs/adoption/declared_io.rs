use refine::prelude::*;
use std::io::{self, Write};

#[ats]
mod journal {
    pub struct State {
        next: Int,
        #[observe]
        written: Seq<Int>,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.next == 0 && s.written.is_empty()
    }

    #[action]
    fn append(s: &mut State) {
        s.written.push(s.next);
        s.next += 1;
    }
}

#[observed(|s: &mut journal::State| if result.is_ok() { s.written.push(record) })]
fn write_record(device: &mut Vec<u8>, record: u8) -> io::Result<()> {
    device.write_all(&[record])
}

//+ in_a_helper: fn quietly(device: &mut Vec<u8>) { for _ in 0..2 { let _ = write_record(device, 0); } } //~ in_a_helper: io-outside-step: `write_record`

fn main() -> io::Result<()> {
    let mut next = start!(journal { next: 0, written: [] }, shares(next));
    let mut device = Vec::new();
    for record in 0..3 {
        next!(|done| if done.is_ok() { journal::append() }, with(next), write_record(&mut device, record))?;
    }
    //= wrong_record: the I/O makes `written`
    //= hidden_in_a_stutter: it does observed I/O
    //= only_claimed: but the action makes it
    //+ wrong_record: next!(|done| if done.is_ok() { journal::append() }, with(next), write_record(&mut device, 9))?; //~ wrong_record: step: they differ on `written`
    //+ hidden_in_a_stutter: next!((), with(next), write_record(&mut device, 3))?; //~ hidden_in_a_stutter: step: they differ on `written`
    //+ only_claimed: next!(journal::append(), with(next)); //~ only_claimed: step: they differ on `written`
    //+ two: let _ = next!((), with(next), (write_record(&mut device, 3).is_ok() || true, write_record(&mut device, 4))); //~ two: atomicity: `write_record`
    Ok(())
}

//+ through_a_trait: trait Device { fn poke(&self); } impl Device for u8 { #[observed(|s: &mut journal::State| s.written.push(0))] fn poke(&self) {} } //~ through_a_trait: unsupported: an `impl` of a trait
