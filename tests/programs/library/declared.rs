//! A user's declaration says no more than what it is written for.
use refine::prelude::*;
use std::collections::LinkedList;
use std::num::ParseIntError;

#[invariant(self.a == self.b)]
pub struct Pair {
    a: u32,
    b: u32,
}

#[foreign(total, local)]
fn parse(text: &str) -> Result<u32, ParseIntError> {
    text.parse::<u32>()
}

#[ensures(true)]
fn one_instance(pair: &mut Pair, text: &str) {
    pair.a = 1;
    let _ = text.parse::<u32>(); //- other_type
    //+ other_type: let _ = text.parse::<std::net::IpAddr>(); //~ other_type: invariant: may panic
    pair.b = 1;
}

#[foreign(pure)]
fn iter<T>(option: &Option<T>) -> std::option::Iter<'_, T> {
    option.iter()
}

#[ensures(true)]
fn through_a_getter() {
    let pair = Some(Pair { a: 1, b: 1 }); //- invalid
    //+ invalid: let pair = Some(Pair { a: 1, b: 2 });
    let _ = pair.iter(); //~ invalid: invariant
}

#[foreign(total, consumes, local, panics_for = "std::time::Instant")]
#[ensures(true)]
fn len<T>(list: &LinkedList<T>) -> usize {
    list.len()
}

#[ensures(true)]
pub fn exceptions(pair: &mut Pair, usual: &LinkedList<fn()>, times: &LinkedList<std::time::Instant>) {
    pair.a = 1;
    usual.len();
    //+ excepted: times.len(); //~ excepted: invariant: may panic
    pair.b = 1;
}

//+ address: #[foreign(pure)] fn same(a: &std::rc::Rc<u8>, b: &std::rc::Rc<u8>) -> bool { std::rc::Rc::ptr_eq(a, b) } //~ address: unsupported: address or capacity
//+ identity: #[foreign(pure)] fn new() -> std::sync::OnceLock<u8> { std::sync::OnceLock::new() } //~ identity: unsupported: cannot make
//+ own_content: #[foreign(pointer(unique), content = std::path::PathBuf)] type Path = std::path::PathBuf; //~ own_content: unsupported: leads back
//+ intrinsic: #[foreign(intrinsic(option))] type Path = std::path::PathBuf; //~ intrinsic: unsupported: only for the specs

fn main() {
    one_instance(&mut Pair { a: 0, b: 0 }, "1");
    through_a_getter();
}
