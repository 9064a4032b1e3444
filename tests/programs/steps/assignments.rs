//% counting.rs

fn main() {
    let mut count = start!(counting { count: 0 }, shares(count));
    next!(counting::emit(), with(count), assign(|s| s.count += 1), println!("0"));
    //+ disagrees: next!(counting::emit(), with(count), assign(|s| s.count += 2), println!("1")); //~ disagrees: step: `assign` gives another state
    let _half = ghost!(2 / count);
    //+ by_zero: let _none = ghost!(2 / (count - 1)); //~ by_zero: undefined: divide by zero
}

//= disagrees: `assign` gives another state
//= by_zero: is divided by zero
