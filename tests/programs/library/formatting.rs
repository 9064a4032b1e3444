//! Formatting can run the program's code, panic, and give another text each time.
use refine::prelude::*;
use std::cell::Cell;
use std::fmt::{self, Arguments, Formatter};

#[invariant(self.0 == 0)]
struct Level(u8);

impl fmt::Pointer for Level {
    fn fmt(&self, _: &mut Formatter) -> fmt::Result {
        assert!(self.0 == 0);
        Ok(())
    }
}

#[ats]
mod model {
    pub struct State {
        pub count: Int,
    }

    pub enum Kind {
        Only,
    }

    #[init]
    fn init(s: &State) -> bool {
        true
    }
}

impl fmt::Display for model::Kind {
    fn fmt(&self, _: &mut Formatter) -> fmt::Result {
        Err(fmt::Error)
    }
}

#[ensures(true)]
fn addresses() {
    let mut level = Level(0);
    let _ = format!("{level:p}");
    level.0 = 1;
    let _ = format!("{:p}", &level);
    //+ own_pointer: let _ = format!("{level:p}"); //~ own_pointer: invariant
    level.0 = 0;
}

#[ensures(true)]
fn between_writes(level: &mut Level) {
    let _kind = Box::new(model::Kind::Only);
    level.0 = 1;
    let _ = format!("{:?} {:.65534e} {:.65535}", Some(1), 1.0, 1.0);
    let _ = Box::new(1).to_string();
    //+ nested: let _ = format!("{:?}", Some(format_args!("{}", model::Kind::Only))); //~ nested: invariant: may panic
    //+ boxed: let _ = _kind.to_string(); //~ boxed: invariant: may panic
    //+ exponent: let _ = format!("{:.65535e}", 1.0); //~ exponent: panic
    level.0 = 0;
}

#[ensures(true)]
fn twice(_given: Arguments) {
    let (cell, width) = (Cell::new(1_u8), 3);
    let shown = 1; //- computed_width
    //+ computed_width: let shown = &cell;
    let arguments = format_args!("{shown:width$?}");
    //+ from_a_caller: let arguments = _given;
    let first = fmt::format(arguments);
    cell.set(2);
    assert!(first == fmt::format(arguments)); //~ computed_width from_a_caller: panic
}

fn main() {
    addresses();
    between_writes(&mut Level(0));
    twice(format_args!(""));
}

//? computed_width from_a_caller
