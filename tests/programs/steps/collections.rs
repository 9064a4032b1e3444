use refine::prelude::*;
use std::collections::VecDeque;

#[ats]
mod office {
    pub struct State {
        queue: Seq<Int>,
        seen: Set<Int>,
        desks: Map<Int, bool>,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.queue.is_empty() && s.seen.is_empty() && forall(0..3, |desk| !s.desks[desk])
    }

    #[action]
    fn arrive(s: &mut State, visitor: Int) { //~ not_inductive: model-invariant: after `office::arrive`
        require!(!s.seen.contains(visitor), s.queue.len() < 2);
        s.queue.push(visitor);
        s.seen.insert(visitor); //- not_inductive
    }

    #[action]
    fn serve(s: &mut State, visitor: Int, desk: Int) {
        require!(s.queue[0] == visitor && !s.desks[desk]);
        s.queue.pop_front();
        s.desks[desk] = true;
    }

    #[invariant]
    fn all_were_seen(s: &State) -> bool {
        forall(s.queue, |visitor| s.seen.contains(visitor)) && s.queue.len() <= 2
    }
}

fn main() {
    let (mut queue, mut seen, mut desks) = start!(
        office { queue: [], seen: Set::new(), desks: Map::from_fn(Set::range(0..3), |_| false) },
        shares(queue, seen, desks)
    );
    let mut waiting = VecDeque::new();
    next!(office::arrive(5), with(queue, seen), waiting.push_back(5_u8));
    next!(office::arrive(6), with(queue, seen), waiting.push_back(6));
    prove!(queue == waiting && queue == [5, 6] && seen.len() == 2); //- not_inductive
    //+ full: next!(office::arrive(7), with(queue, seen)); //~ full: step: `s.queue.len() < 2`
    let first = waiting.pop_front().unwrap();
    next!(office::serve(first, 1), with(queue, desks));
    //+ returns: next!(office::arrive(first), with(queue, seen)); //~ returns: step: `!s.seen.contains(visitor)`
    //+ busy_desk: next!(office::serve(6, 1), with(queue, desks)); //~ busy_desk: step: `!s.desks[desk]`
    //+ missing_key: next!(office::serve(6, 3), with(queue, desks)); //~ missing_key: step: a key missing
    prove!(desks[1] && !desks[2] && exists(queue, |visitor| visitor == 6));
}

//= not_inductive: it breaks the invariant `forall(s.queue, |visitor| s.seen.contains(visitor))`
//= full: `s.queue.len() < 2` is false
//= returns: `!s.seen.contains(visitor)` is false
//= missing_key: a spec is undefined: the map has no key 3
