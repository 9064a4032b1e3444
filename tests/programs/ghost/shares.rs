//% counting.rs

#[requires(one == 0)]
#[ensures(result == 1)]
fn emit(mut one: Half<counting::count>, mut other: Half<counting::count>) -> Share<counting::count> {
    prove!(other == 0);
    //+ by_half: next!(counting::emit(), with(one), println!("0")); loop {} //~ by_half: permission: only 1/2 of it
    next!(counting::emit(), with(one, other), println!("0"));
    one.join(other)
}

fn twin<T>(value: &T) -> T {
    unsafe { std::ptr::read(value) } //~ by_read: forged
}

fn main() {
    let (one, other) = start!(counting { count: 0 }, shares(count)).split();
    //+ by_read: let _copy = twin(&one);
    //+ by_zeroed: let _new: Share<counting::count> = unsafe { std::mem::zeroed() }; //~ by_zeroed: forged
    //+ by_transmute: let _new: Share<counting::count> = unsafe { std::mem::transmute(()) }; //~ by_transmute: forged
    //+ reads_ghost: eprintln!("{}", *one); //~ reads_ghost: ghost-read
    let mut whole = emit(one, other);
    next!(counting::emit(), with(whole), println!("{}", 1));
    let (model, lent) = (whole.instance(), Some(&mut whole).into_iter().next());
    if let Some(lent) = lent {
        next!(counting::greet(), with(model), println!("hello"));
        //+ through_a_loan: prove!(lent == 2); //~ through_a_loan: assertion
        next!(counting::greet(), with(lent), println!("hello"));
    }
    //+ after_a_loan: prove!(whole == 2); //~ after_a_loan: assertion
}

//= by_half: it writes `count` without all its shares
