//! Jobs are numbered as they are submitted, and each runs at most once.

#[refine::ats]
pub mod jobs {
    pub struct State {
        submitted: Int,
        waiting: Map<Int, ()>,
        #[observe(stdout)]
        out: Output,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.submitted == 0 && s.waiting.is_empty() && s.out.is_empty()
    }

    #[action]
    fn submit(s: &mut State) {
        s.waiting.insert(s.submitted, ());
        s.submitted += 1;
    }

    #[action]
    fn run(s: &mut State, id: Int) {
        require!(s.waiting.contains_key(id));
        writeln!(s.out, "job {id}");
        s.waiting.remove(id);
    }

    #[invariant]
    fn no_number_comes_twice(s: &State) -> bool {
        forall(s.waiting.keys(), |id| id < s.submitted)
    }
}
