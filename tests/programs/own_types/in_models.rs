//! The program's own types in a model's state, types and parameters.
use refine::prelude::*;

#[derive(Clone, Copy, refine::Value)]
#[invariant(self.0 > 0)]
struct Port(u16);

#[derive(refine::Value)]
enum Owner {
    System,
    User(String),
}

#[ats]
mod flags {
    pub struct State {}
    pub struct Red(pub bool);
    pub struct Green(pub bool);
    #[init]
    fn init(s: &State) -> bool { true }
}

//+ mixed_equality: impl PartialEq<flags::Green> for flags::Red { fn eq(&self, _: &flags::Green) -> bool { false } }
//+ mixed_equality: #[ensures(true)] fn alike() { assert!(flags::Red(true) == flags::Green(true)) } //~ mixed_equality: panic

#[ats]
mod ports {
    use super::{Owner, Port};

    pub struct Lease {
        owner: Owner,
        uses: Int,
    }

    pub struct State {
        leases: Map<Port, Lease>,
        last: Port,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.leases.is_empty() && s.last == Port(0)
    }

    #[action]
    fn open(s: &mut State, number: u16, user: String) {
        require!(!s.leases.contains_key(&Port(number)));
        s.leases.insert(Port(number), Lease { owner: Owner::User(user), uses: 0 });
        s.last.0 = number;
    }

    #[action]
    fn seize(s: &mut State, port: Port) {
        s.leases[port].owner = Owner::System;
    }

    #[action]
    fn reopen(s: &mut State) {
        require!(s.last.0 > 0);
    }

    #[invariant]
    fn in_range(s: &State) -> bool {
        s.last.0 >= 0 && s.last.0 < 65536
    }
}

fn main() {
    let mut leases = start!(ports { leases: Map::new(), last: Port(0) }, shares(leases));
    let port = Port(80);
    next!(ports::open(port.0, "web"), with(leases));
    //+ twice: next!(ports::open(80, "ftp"), with(leases)); //~ twice: step
    //= twice: Port(80): Lease { owner: User("web"), uses: 0 }
    // A type's invariant is about the program's values, and not about the model's.
    //+ of_the_state: next!(ports::reopen(), with(leases)); //~ of_the_state: step
    //? of_the_state
    //+ too_large: next!(ports::open(port.0 * 1000, "ftp"), with(leases)); //~ too_large: undefined: may not fit
    //= too_large: 80000 is no `u16`
    prove!(leases[port].owner == Owner::User("web"));
    next!(ports::seize(port), with(leases));
    prove!(leases.get(&port) == Some(&ports::Lease { owner: Owner::System, uses: 0 }));
}
