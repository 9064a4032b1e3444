//! Items that MIR spells alike, or whose bodies the compiler writes to one file.
#![allow(dead_code, non_snake_case)]

use refine::prelude::*;

mod limit {
    pub const MAX: u8 = 1;
    pub static LEAST: u8 = 1;
}

fn limit() -> (u8, u8) {
    const MAX: u8 = 2;
    const LEAST: u8 = 2;
    (MAX, LEAST)
}

trait Sized8 {
    const SIZE: u8 = 2;
}

impl Sized8 for u8 {}

fn Sized8() -> u8 {
    const SIZE: u8 = 1;
    SIZE
}

struct Point {
    x: u8,
}

#[requires(x > 0)]
fn Point(x: u8) -> Point {
    Point { x: 10 / x }
}

struct Pair(u8);

enum Slot {
    Full(u8),
    Empty,
    Next(u8),
}

impl Slot {
    fn Full(_: u8) -> Slot {
        Slot::Empty
    }

    fn Next(&self) -> u8 {
        7
    }
}

enum Level {
    Low = 3,
}

mod sys {
    unsafe extern "C" {
        pub safe fn abs(x: i32) -> i32;
    }
}

fn sys() {
    fn abs(x: i32) -> i32 {
        x
    }
}

fn blocks() {
    {
        fn abs(x: i32) -> i32 {
            x
        }
    }
    unsafe extern "C" {
        safe fn abs(x: i32) -> i32;
    }
    //+ block: assert!(abs(-1) == -1); //~ block: panic
}

#[ensures(true)]
fn main() {
    //+ constant: assert!(limit().0 == limit::MAX); //~ constant: panic
    //+ static: assert!(limit().1 == limit::LEAST); //~ static: panic
    //+ default: assert!(<u8 as Sized8>::SIZE == Sized8()); //~ default: panic

    assert!(Some(1).map(Pair).unwrap().0 == 1);
    //+ function: assert!(Some(1).map(Point).unwrap().x == 1); //~ function: panic

    assert!(Slot::Empty.Next() == 7);
    assert!(matches!(Some(1).map(Slot::Next), Some(Slot::Next(1))));
    //+ variant: let full = Slot::Full;
    //+ variant: assert!(matches!(full(1), Slot::Empty)); //~ variant: panic

    //+ extern: assert!(sys::abs(-1) == -1); //~ extern: panic
    blocks();

    assert!(Level::Low as u8 == const { 3 });
}
