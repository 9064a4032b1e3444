use refine::prelude::*;

#[ensures(items.len() == old(items.len()) + 1)]
fn put<T>(items: &mut Vec<T>, item: T) { items.push(item) }

#[ensures(items.len() == old(items.len()) + 2)] //~ once: postcondition
fn put_two<T>(items: &mut Vec<T>, first: T, second: T) {
    put(items, first);
    put(items, second); //- once
}

struct Task { number: u32, work: Box<dyn FnOnce() + Send + 'static> }

#[ensures(result.number == *last)]
fn make(last: &mut u32) -> Task {
    *last = 7;
    Task { number: 7, work: Box::new(|| ()) }
}

#[ensures(*last == 8)]
fn job(last: &mut u32) -> Box<dyn FnOnce()> {
    *last = 8;
    Box::new(|| ())
}

trait Stack {
    type Item;

    #[pure]
    fn size(&self) -> Int;

    #[requires(self.size() < 100)]
    #[ensures(self.size() == old(self.size()) + 1)]
    fn push(&mut self, item: Self::Item);

    #[ensures(result.is_some() == (old(self.size()) > 0))]
    fn pop(&mut self) -> Option<Self::Item>;
}

struct Pile(Vec<u8>);

impl Stack for Pile {
    type Item = u8;

    #[pure]
    fn size(&self) -> Int { self.0.len() }
    fn push(&mut self, item: u8) { self.0.push(item) }
    fn pop(&mut self) -> Option<u8> { self.0.pop() }
}

#[requires(stack.size() >= 0 && stack.size() < 100)]
fn cycle<S: Stack>(stack: &mut S, item: S::Item) -> S::Item {
    stack.push(item); //- empty
    stack.pop().unwrap() //~ empty: panic
}

//+ in_an_object: #[ensures(*last >= 0)] fn later(last: &mut u32) -> Box<dyn FnOnce() + '_> { *last = 0; Box::new(|| *last = 1) }
//+ behind_an_alias: type Later<'a> = Box<dyn FnOnce() + 'a>;
//+ behind_an_alias: #[ensures(*last >= 0)] fn later(last: &mut u32) -> Later<'_> { *last = 0; Box::new(|| *last = 1) }
//+ in_a_parameter: #[ensures(*last >= 0)] fn give<'a, T: From<&'a mut u32>>(last: &'a mut u32) -> (T, &'static u8) { *last = 0; (T::from(last), &0) }
//+ in_a_parameter: #[ensures(true)] fn pass<'a, T: From<&'a mut u32>>(last: &'a mut u32) -> T { give(last).0 } //~ in_a_parameter: unsupported: a `&mut` argument
//+ in_an_argument: #[ensures(*last >= 0)] fn park<'a>(last: &'a mut u32, all: &mut Vec<Box<dyn FnOnce() + 'a>>) -> &'static u8 { *last = 0; all.push(Box::new(|| *last = 1)); &0 }

fn main() {
    put_two(&mut Vec::new(), 1, 2);
    cycle(&mut Pile(Vec::new()), 3);
    let mut last = 0;
    let task = make(&mut last);
    prove!(task.number == last);
    (task.work)();
    job(&mut last)();
    prove!(last == 8);
    //+ in_an_object behind_an_alias: later(&mut last)(); //~ in_an_object behind_an_alias: unsupported
    //+ in_an_argument: park(&mut last, &mut Vec::new()); //~ in_an_argument: unsupported: may keep
}
