//% counting.rs

fn begin() -> Share<counting::count> {
    start!(counting { count: 0 }, shares(count)) //- wrong_value //~ twice in_a_loop by_pointer: start-once
    //+ wrong_value: start!(counting { count: 1 }, shares(count)) //~ wrong_value: init: `s.count == 0`
}

fn main() {
    //+ prints_first: println!("hello"); //~ prints_first: io-outside-step
    //+ steps_first: next!(counting::greet(), println!("hello")); //~ steps_first: init: has been started
    //+ twice: begin();
    //+ in_a_loop: for _ in 0..2 { begin(); } return;
    //+ by_pointer: std::iter::repeat_with(begin).take(2).count(); return;
    let mut count = begin(); //- in_a_loop by_pointer
    next!(counting::emit(), with(count), println!("0")); //- wrong_value in_a_loop by_pointer
}

//= wrong_value: `s.count == 0` is false
//= steps_first: `counting` has not been started
