//! Items come out in the order in which they went in, and at most four wait.

#[refine::ats]
pub mod fifo {
    pub struct State {
        queue: Seq<Int>,
        produced: Int,
        consumed: Int,
        #[observe(stdout)]
        out: Output,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.queue.is_empty() && s.produced == 0 && s.consumed == 0 && s.out.is_empty()
    }

    #[action]
    fn put(s: &mut State, item: Int) {
        require!(s.queue.len() < 4);
        writeln!(s.out, "put {item}");
        s.queue.push(item);
        s.produced += 1;
    }

    #[action]
    fn got(s: &mut State) {
        require!(!s.queue.is_empty());
        writeln!(s.out, "got {}", s.queue[0]);
        s.queue.pop_front();
        s.consumed += 1;
    }

    #[invariant]
    fn nothing_is_lost(s: &State) -> bool {
        s.produced == s.consumed + s.queue.len() && s.queue.len() <= 4
    }
}
