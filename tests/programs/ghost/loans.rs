//% counting.rs

struct Printer<'a> {
    count: LoanMut<'a, Share<counting::count>>,
}

#[requires(count == 1)]
fn look(count: Loan<'_, Share<counting::count>>) {
    prove!(count > 0);
}

fn main() {
    let mut count = start!(counting { count: 0 }, shares(count));
    let mut printer = Printer { count: lend_mut(&mut count) };
    next!(counting::emit(), with(printer.count), println!("0"));
    //+ twice: next!(counting::emit(), with(printer.count), println!("1"));
    look(lend(&count)); //~ twice: precondition
    //= twice: the precondition `count == 1`
}
