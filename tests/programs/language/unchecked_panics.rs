use refine::prelude::*;
use std::fmt;
use std::sync::LazyLock;

struct Share(u8);

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result { //~ formatted: unchecked-panics: formatting runs it
        write!(f, "{}", 10 / self.0)
    }
}

static FIRST: LazyLock<u8> = LazyLock::new(|| Vec::new()[0]); //~ forced: unchecked-panics: its initialiser

fn tenth(parts: u8) -> u8 { //~ passed: unchecked-panics: passed as a value
    10 / parts
}

#[ensures(true)]
fn main() {
    //+ formatted: let _text = format!("{}", Share(0));
    //+ forced: let _first = *FIRST;
    //+ passed: let _boxed: Box<dyn Fn(u8) -> u8> = Box::new(tenth);
    assert!(tenth(5) == 2);
}
