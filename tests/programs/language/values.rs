use refine::prelude::*;
use std::sync::atomic::{AtomicU8, Ordering::SeqCst};

const BASE: u32 = 4;
const DOUBLE: u32 = 2 * BASE;

#[derive(Clone, Copy, PartialEq)]
enum Level {
    Low = 3,
    High,
}

struct Odd(u8);

impl PartialEq for Odd {
    fn eq(&self, _: &Odd) -> bool {
        false
    }
}

struct Point {
    x: u8,
    y: u8,
    name: String,
}

struct Add(u8, u8);

fn larger<'a, T>(left: &'a mut T, right: &'a mut T, first: bool) -> &'a mut T {
    if first { left } else { right }
}

fn twice(mut change: impl FnMut()) {
    change();
    change();
}

fn first_digit(text: Option<u8>) -> Option<u8> {
    let digit = text?;
    digit.checked_sub(b'0').filter(|_| true).and(Some(0)).map(|_| digit)
}

#[ensures(true)]
fn check(flag: bool) {
    assert!(DOUBLE == 8 && Level::High as u8 == 4 && Level::Low != Level::High && Add(1, 2).1 == 2);
    //+ own_equality: assert!(Odd(1) == Odd(1)); //~ own_equality: panic

    let (mut left, mut right) = (1_u8, 2_u8);
    *larger(&mut left, &mut right, flag) = 9;
    assert!(left + right == if flag { 11 } else { 10 });
    //+ returned_borrow: assert!(left == 1); //~ returned_borrow: panic: flag = true

    let mut items = vec![5_usize];
    items.push(items.len());
    assert!(items[1] == 1);
    //+ two_phase: assert!(items[1] == 2); //~ two_phase: panic
    items.iter_mut().for_each(|item| *item = 0);
    assert!(items.len() == 2);
    //+ unknown_write: assert!(items[0] == 5); //~ unknown_write: panic

    let mut point = Point { x: 1, y: 2, name: String::from("p") };
    twice(|| point.x += point.y + left / 10);
    let moved = move || (point.x, point.y, point.name);
    let (x, y, name) = moved();
    assert!(x == 5 && y == 2 && name == "p");
    //+ captures: assert!(y == 5); //~ captures: panic

    let mut boxed = Box::new((1, Some(2)));
    if let Some(inner) = &mut boxed.1 {
        *inner += 1;
    }
    assert!(*boxed == (1, Some(3)) && first_digit(None).is_none());

    let shared = std::cell::Cell::new(1);
    let before = shared.get();
    shared.set(before);
    //+ interior: assert!(shared.get() == before); //~ interior: panic
    //+ floats: assert!(0.1 + 0.2 == 0.3); //~ floats: panic
    //+ raw: let pointer = &raw mut left; //~ raw: unsafe: a raw pointer
}

struct Cursor<'a>(&'a mut u8);

static TURNS: AtomicU8 = AtomicU8::new(0);

#[ensures(true)]
fn turn(cell: &std::cell::Cell<u8>) {
    cell.set(TURNS.fetch_add(1, SeqCst));
}

#[ensures(true)]
fn borrows(flag: bool) {
    let (mut stored, mut moved) = (0, 0);
    let cursor = Cursor(&mut stored);
    *cursor.0 = 1;
    assert!(stored == 1);
    //+ in_a_struct: assert!(stored == 0); //~ in_a_struct: panic

    let cursor = Cursor(&mut moved);
    if flag {
        let own = cursor;
        *own.0 = 1;
    }
    assert!(moved == u8::from(flag));
    //+ on_one_branch: assert!(moved == 0); //~ on_one_branch: panic: flag = true

    let mut level = 0;
    set(&mut level);
    //+ after_its_contract: *keep(&mut level) = 2; //~ after_its_contract: unsupported: may keep
    assert!(level == 1);

    let cell = std::cell::Cell::new(9);
    let (own, turns) = (cell.get(), TURNS.load(SeqCst));
    turn(&cell);
    //+ cell_across_a_call: assert!(cell.get() == own); //~ cell_across_a_call: panic
    //+ static_across_a_call: assert!(TURNS.load(SeqCst) == turns); //~ static_across_a_call: panic
}

#[ensures(*level == 1)]
fn set(level: &mut u8) {
    *level = 1;
}

//+ after_its_contract: #[ensures(*level == 1)] fn keep(level: &mut u8) -> &mut u8 { *level = 1; level }

fn main() {
    check(true);
    check(false);
    borrows(true);
}
