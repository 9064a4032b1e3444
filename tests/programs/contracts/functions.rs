use refine::prelude::*;

struct Meter {
    reading: u32,
    limit: u32,
}

impl Meter {
    #[requires(self.reading + amount <= self.limit)]
    #[ensures(self.reading == old(self.reading) + amount)] //~ wrong_sum: postcondition: `self.reading == old(self.reading) + amount`
    #[ensures(result == old(self.reading) && self.limit == old(self.limit))] //~ early_return: postcondition: `result == old(self.reading)`
    fn add(&mut self, mut amount: u32) -> u32 {
        let before = self.reading;
        //+ early_return: if amount == 0 { return 0; }
        self.reading += amount;
        //+ wrong_sum: self.reading = before;
        amount = before;
        amount
    }
}

#[requires(n <= 12)]
#[ensures(result >= 1 && result <= n + 1)]
fn steps(n: u32) -> u32 {
    if n == 0 { 1 } else { steps(n - 1) + 1 }
}

#[trusted]
#[ensures(result < 10)]
fn digit() -> u8 {
    std::process::id() as u8 % 10
}

fn elsewhere(n: u32) -> u32 {
    //+ from_plain_code: steps(n); //~ from_plain_code: precondition: `n <= 12`
    n
}

fn main() {
    let mut meter = Meter { reading: 1, limit: 10 };
    let before = meter.add(4);
    prove!(before == 1 && meter.reading == 5);
    meter.add(0);
    //+ too_much: meter.add(6); //~ too_much: precondition: `self.reading + amount <= self.limit` of `add`
    steps(u32::from(digit()));
    //+ beyond_the_contract: let three = steps(2); prove!(three == 3); //~ beyond_the_contract: assertion
    //+ as_a_capture: let call = steps; [1].map(|_| call(1)); //~ as_a_capture: precondition
    //+ as_a_value: [13].map(steps); //~ as_a_value: precondition: code that does not prove it
    [13].map(elsewhere);
}

//= wrong_sum: the postcondition `self.reading == old(self.reading) + amount` is false
//= early_return: the postcondition `result == old(self.reading)` is false
//= too_much: the precondition `self.reading + amount <= self.limit` is false
//= as_a_value from_plain_code: the precondition `n <= 12` is false
