//! Items at the root that have the names of generic parameters, of crates and of one another.
use refine::prelude::*;
use std::collections::HashMap;

const LEN: usize = 2;

fn of_the_root<const LEN: usize>(_: [u8; LEN]) -> usize {
    crate::LEN
}

fn of_the_array<const LEN: usize>(_: [u8; LEN]) -> usize {
    LEN
}

trait Weight {
    const GRAMS: u8;
}
struct Item(u8);
impl Weight for Item {
    const GRAMS: u8 = 1;
}
impl Weight for bool {
    const GRAMS: u8 = 2;
}

fn of_the_struct<Item>() -> u8 {
    <crate::Item as Weight>::GRAMS
}

fn of_the_parameter<Item: Weight>() -> u8 {
    Item::GRAMS
}

// Where one body has both, it is only known by its type.
fn of_both<Item: Weight>(_: Item) -> u8 {
    <crate::Item as Weight>::GRAMS
}

// The specs of maps call their keys so.
struct K(u8);

pub type Error = Box<dyn std::error::Error>;
pub mod decoding {
    #[derive(Debug)]
    pub struct Error;
    impl std::fmt::Display for Error {
        fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
            f.write_str("undecodable")
        }
    }
    impl std::error::Error for Error {}
}

#[ensures(!items.contains_key(key))]
fn discard(items: &mut HashMap<u8, K>, key: u8) {
    items.remove(&key);
}

mod parking_lot {
    pub struct Once(pub ::parking_lot::Once);
    impl Once {
        pub fn state(&self) -> ::parking_lot::OnceState {
            ::parking_lot::OnceState::Done
        }
    }
    pub struct Mutex(pub u8);
    impl Mutex {
        pub fn new(value: u8) -> Mutex {
            Mutex(value / 2)
        }
    }
    pub struct Condvar;
    impl Condvar {
        pub fn notify_all(&self) -> usize {
            7
        }
    }
}

#[ensures(true)]
fn main() {
    assert!(of_the_root([0; 5]) == 2 && of_the_array([0; 5]) == 5);
    //+ constant: assert!(of_the_root([0; 5]) == 5); //~ constant: panic
    assert!(of_the_struct::<bool>() == 1 && of_the_parameter::<bool>() == 2 && Item(3).0 == 3);
    //+ type: assert!(of_the_struct::<bool>() == 2); //~ type: panic
    of_both(true);
    //+ both: assert!(of_both(true) == 2); //~ both: panic
    discard(&mut HashMap::from([(1, K(1))]), K(1).0);
    let once = parking_lot::Once(::parking_lot::Once::new());
    let _ = (once.state(), once.0.state());
    assert!(parking_lot::Mutex::new(4).0 == 2 && parking_lot::Condvar.notify_all() == 7);
    //+ module: assert!(::parking_lot::Condvar::new().notify_all() == 7); //~ module: panic
}
