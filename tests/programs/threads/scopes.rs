//% counting.rs

#[ats]
mod tally {
    pub struct State {
        leaves: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.leaves == 0
    }

    #[action]
    fn add(s: &mut State) {
        s.leaves += 1;
    }
}

#[ensures(result == depth + 1)] //~ miscounts: postcondition
fn descend(depth: u8, tally: &Instance<tally::State>) -> u32 {
    next!(tally::add(), with(tally));
    if depth == 0 {
        return 1;
    }
    crossbeam::scope(|scope| {
        let below = scope.spawn(|_| descend(depth - 1, tally));
        //+ miscounts: if depth == 200 { return 0; }
        below.join().unwrap() + 1
    })
    .unwrap()
}

fn main() {
    let mut count = start!(counting { count: 0 }, shares(count));
    let tally = start!(tally { leaves: 0 });
    assert!(descend(2, &tally) == 3);
    std::thread::scope(|scope| {
        let greeter = std::thread::Builder::new().spawn_scoped(scope, || {
            next!(counting::emit(), with(count), println!("0"));
            //+ other_model: next!(tally::add(), with(tally), println!("1")); //~ other_model: io-outside-step
        });
        greeter.unwrap(); //- may_not_start
    });
    next!(counting::emit(), with(count), println!("1")); //~ may_not_start: step: differ on standard output
}
