use refine::prelude::*;
use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;

#[pure]
fn is_sorted(items: Seq<Int>) -> bool {
    forall(0..items.len(), |i, j| implies(i <= j, items[i] <= items[j]))
}

//+ diverges: #[pure] fn liar(n: Int) -> bool { !liar(n) } //~ diverges: termination: `liar`

#[requires(is_sorted(items) && at < items.len())]
#[ensures(result >= items[0])]
fn pick(items: &[i32], at: usize) -> i32 {
    items[at]
}

fn main() {
    let (big, negative) = (u128::MAX, -7_i8);
    prove!(big + 1 > big && negative / 2 == -3 && negative % 2 == -1);
    let mut history = ghost!([negative]);
    ghost!(history.push(big));
    prove!(history.len() == 2 && history[1] == big);
    //+ rounds_down: prove!(negative / 2 == -4); //~ rounds_down: assertion
    //+ out_of_range: prove!(history[2] == history[2]); //~ out_of_range: assertion: an index may be out of range
    //+ by_zero: prove!(big / 0 == big / 0); //~ by_zero: assertion: divide by zero
    //+ hidden_by_not: prove!(!forall(0..3, |i| history[i] != history[i])); //~ hidden_by_not: assertion: an index may be out of range
    prove!(forall(|n: Int| n + n >= n || n < 0));
    //+ unbounded: prove!(forall(|n: Int| n + n >= n)); //~ unbounded: assertion
    let cell = Cell::new(1_u8);
    cell.set(2);
    //+ impure: prove!(cell.get() == cell.get()); //~ impure: unsupported: a spec that calls `Cell::get`
    let (flag, lock) = (std::sync::atomic::AtomicBool::new(true), std::sync::Mutex::new(1_u8));
    let (seen, free, number) = (flag.load(Relaxed), lock.try_lock().is_ok(), std::process::id());
    prove!(seen == seen && free == free && number == number);
    //+ reads_an_atomic: prove!(flag.load(Relaxed) == flag.load(Relaxed)); //~ reads_an_atomic: unsupported: a spec that calls `Atomic
    //+ takes_a_lock: prove!(lock.try_lock().is_ok() == lock.try_lock().is_ok()); //~ takes_a_lock: unsupported: a spec that calls `Mutex::try_lock`
    //+ asks_the_system: prove!(std::process::id() == std::process::id()); //~ asks_the_system: unsupported: a spec that calls `process::id`
    //+ pure_in_code: let _ = is_sorted(Seq::new()); //~ pure_in_code: ghost-read
    
    pick(&[1, 2, 2], 1);
    //+ unsorted: pick(&[2, 1], 1); //~ unsorted: precondition: `is_sorted(items)`
}

//= rounds_down: the assertion `negative / 2 == -4` is false
//= out_of_range: the index is 2 but the length is 2
//= by_zero: is divided by zero
//= unsorted: the precondition `is_sorted(items)` is false
