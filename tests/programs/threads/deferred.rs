use refine::prelude::*;

#[invariant(self.0 < 10)]
struct Digit(u8);

fn later(work: Box<dyn FnOnce() + '_>) {
    work();
}

#[requires(limit > 0)]
fn divide_all(items: &mut Vec<u8>, limit: u8) {
    items.retain_mut(|item| *item % limit == 0);
    //+ by_zero: items.retain_mut(|item| *item % (limit - 1) == 0); //~ by_zero: panic: divide by zero
    let mut calls = 0_u8;
    //+ counts_by_reference: items.retain_mut(|_| { calls += 1; true }); //~ counts_by_reference: overflow
    //+ counts_by_value: items.retain_mut(move |_| { calls += 1; true }); //~ counts_by_value: overflow
    let mut digit = Digit(0);
    later(Box::new(|| digit = Digit(limit % 10)));
    //+ leaves_it_broken: let whole = &mut digit; later(Box::new(move || { let own = whole; own.0 = limit; })); //~ leaves_it_broken: invariant: self.0 < 10
}

fn main() {
    divide_all(&mut vec![1, 2], 2);
}
