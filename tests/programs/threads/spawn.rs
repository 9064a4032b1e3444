//% counting.rs
use std::thread;

#[requires(count == n && n < 100)]
#[ensures(result == n + 1)]
fn emit(mut count: Share<counting::count>, n: u8) -> Share<counting::count> {
    next!(counting::emit(), with(count), println!("{n}"));
    count
}

fn main() {
    let count = start!(counting { count: 0 }, shares(count));
    let child = thread::spawn(move || emit(count, 0)); //- wrong_start
    //+ wrong_start: let child = thread::spawn(move || emit(count, 1)); //~ wrong_start: precondition: `count == n`
    let count = child.join().unwrap();
    //+ ignores_the_child: let count = emit(count, 0); //~ ignores_the_child: precondition: count = 1
    let named = thread::Builder::new().name("second".into()).spawn(|| emit(count, 1)).unwrap();
    let mut count = named.join().unwrap();

    let mut written = 0;
    let limit = thread::scope(|scope| {
        scope.spawn(|| {
            next!(counting::emit(), with(count), println!("2"));
            written = 1;
        });
        scope.spawn(|| 7).join().unwrap()
    });
    prove!(count == 3 && written == 1 && limit == 7);
    //+ unwritten: prove!(written == 0); //~ unwritten: assertion

    let (mut lent, mut returned) = (0, None);
    let (loan, slot) = (&mut lent, &mut returned);
    thread::scope(|scope| {
        scope.spawn(move || {
            *loan = 1;
            *slot = Some(loan);
        });
    });
    if let Some(loan) = returned {
        *loan = 5;
    }
    //+ returned_loan: prove!(lent == 1); //~ returned_loan: assertion

    let arguments = std::env::args().count();
    let stuck = thread::spawn(move || while arguments > 5 {});
    //+ without_join: prove!(arguments <= 5); //~ without_join: assertion
    let outcome = stuck.join();
    //+ failed_join: prove!(arguments <= 5); //~ failed_join: assertion
    outcome.unwrap();
    prove!(arguments <= 5);
    //+ child_overflows: thread::spawn(move || 255 + arguments as u8); //~ child_overflows: overflow
}

//= wrong_start ignores_the_child: the precondition `count == n` is false
