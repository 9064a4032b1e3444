use std::cell::Cell;

#[derive(refine::Value)]
struct Ratio(f64);

#[derive(refine::Value)]
struct Counter {
    hits: Cell<u8>,
}

#[derive(refine::Value)]
struct Name<'a>(&'a str);

#[derive(refine::Value)]
union Bits {
    all: u8,
}

fn main() {}
