use refine::prelude::*;

#[ats]
mod runs {
    pub struct State { #[observe] count: Int }
    #[init]
    fn init(s: &State) -> bool { s.count == 0 }
    #[action]
    fn run(s: &mut State) { s.count += 1; }
}

trait Task {
    #[observed(|s: &mut runs::State| s.count += 1)]
    fn run(self: Box<Self>);

    #[requires(times == 1)]
    #[observed(|s: &mut runs::State| s.count += times)]
    fn repeat(&self, times: u8) {}
}

impl Task for u8 {
    fn run(self: Box<Self>) {}
}

impl Task for u16 {
    fn run(self: Box<Self>) {}
    fn repeat(&self, times: u8) {
        prove!(times == 1);
        //+ in_an_impl: 1_u8.repeat(1); //~ in_an_impl: io-outside-step
    }
}

//+ generic: fn quietly<T: Task>(task: T) { Box::new(task).run() } //~ generic: io-outside-step

//+ nested: impl Task for Instance<runs::State> { fn run(self: Box<Self>) { next!((), with(*self)) } } //~ nested: nested-step

fn main() {
    let model = start!(runs { count: 0 });
    let task: Box<dyn Task> = Box::new(1u8);
    next!(runs::run(), with(model), task.repeat(1));
    next!(runs::run(), with(model), task.run()); //- in_a_stutter
    //+ in_a_stutter: next!((), with(model), task.run()); //~ in_a_stutter: step
    next!(runs::run(), with(model), 2_u16.repeat(1));
    //+ known_type: Box::new(1_u8).run(); //~ known_type: io-outside-step
    //+ overridden: 2_u16.repeat(1); //~ overridden: io-outside-step
    //+ as_a_value: std::hint::black_box(<u8 as Task>::run as fn(Box<u8>)); //~ as_a_value: precondition
}
