use refine::View;
use refine::prelude::*;

#[ensures(result == if first { one } else { other })] //~ swapped: postcondition
fn choose<T: View>(first: bool, one: T, other: T) -> T {
    //+ swapped: let first = !first;
    if first { one } else { other }
}

fn capacity<const N: usize>() -> usize {
    N
}

struct Stack<T, const N: usize> {
    items: Vec<T>,
}

impl<T, const N: usize> Stack<T, N> {
    fn push(&mut self, item: T) -> bool {
        let has_room = self.items.len() < N;
        if has_room {
            self.items.push(item);
        }
        has_room
    }
}

fn twice(mut change: impl FnMut()) {
    change();
    change();
}

fn once<R>(make: impl FnOnce() -> R) -> R {
    make()
}

fn adder(amount: u8) -> impl Fn(u8) -> u8 {
    move |number| number.wrapping_add(amount)
}

#[ensures(true)]
fn main() {
    assert!(choose(true, 1, 2) == 1 && choose(false, "a", "b") == "b");
    assert!(capacity::<3>() == 3 && capacity::<4>() == 4);
    //+ one_instantiation: assert!(capacity::<3>() == capacity::<4>()); //~ one_instantiation: panic
    let mut stack = Stack::<char, 1> { items: Vec::new() };
    assert!(stack.push('a') && !stack.push('b'));
    let mut calls = 0;
    twice(|| calls += 1);
    assert!(calls == 2);
    //+ called_once: assert!(calls == 1); //~ called_once: panic
    let name = String::from("ab");
    assert!(once(move || name).len() == 2);
    let sum = adder(1)(2);
    //+ behind_impl: assert!(sum == 4); //~ behind_impl: panic
}
