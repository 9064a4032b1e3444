//% counting.rs
use parking_lot::Mutex;

fn hello() {
    println!("hello"); //~ twice_in_a_callee: atomicity: second visible operation
}

fn step(model: &Instance<counting::State>) {
    next!(counting::greet(), with(model), hello()); //~ nested_by_call: nested-step
}

fn parse(text: &str) -> Option<u8> {
    text.parse().ok()
}

fn greet(model: &Instance<counting::State>, lock: &Mutex<u8>, callback: &dyn Fn()) -> Option<u8> {
    next!(counting::greet(), with(model), {
        let before = parse("1")?;
        if before > 0 { hello() } else { println!("hello") }
        //+ twice: print!(""); //~ twice: atomicity: this print can be its second
        //+ twice_in_a_callee: hello();
        //+ with_a_lock: std::mem::forget(lock.lock()); //~ with_a_lock: atomicity: taking this lock
        //+ unknown_call: callback(); //~ unknown_call: atomicity: not known to be atomic
        //+ nested: next!((), with(model)); //~ nested: nested-step
        //+ nested_by_call: step(model);
    });
    //+ by_question_mark: next!(counting::greet(), with(model), { hello(); None::<u8>? }); //~ by_question_mark: left-early
    //+ by_return: next!(counting::greet(), with(model), { hello(); if *&true { return None } }); //~ by_return: left-early
    //+ by_break: loop { next!(counting::greet(), with(model), { hello(); if *&true { break } }) } //~ by_break: left-early
    //+ by_panic: next!(counting::greet(), with(model), { hello(); "ab".split_at(5) }); //~ by_panic: left-early: may panic
    //+ never_ends: next!(counting::greet(), with(model), { println!("junk"); while *&true {} }); //~ never_ends: left-early
    //+ in_a_loop: next!(counting::greet(), with(model), for _ in 0..2 { print!("") }); //~ in_a_loop: atomicity: next iteration
    step(model);
    callback();
    prepared(model, &());
    Some(*lock.lock())
}

trait Greeter {
    #[ensures(true)]
    fn prepare(&self) {}
}

impl Greeter for () {}

#[ensures(true)]
fn prepared(model: &Instance<counting::State>, greeter: &impl Greeter) {
    greeter.prepare();
    next!(counting::greet(), with(model), println!("hello"));
    //+ by_trait: next!(counting::greet(), with(model), { println!("hello"); greeter.prepare() }); //~ by_trait: atomicity: not known to be atomic
    //+ by_exit: next!((), with(model), { println!("junk"); if *&true { std::process::exit(0) } }); //~ by_exit: left-early
}

fn main() {
    greet(&start!(counting { count: 0 }), &Mutex::new(0), &|| ());
}

//= nested nested_by_call: `next!` is nested
