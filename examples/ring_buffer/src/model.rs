//! The squares are printed in order.

#[refine::ats]
pub mod squares {
    pub struct State {
        count: Int,
        #[observe(stdout)]
        out: Output,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.count == 0 && s.out.is_empty()
    }

    #[action]
    fn emit(s: &mut State) {
        writeln!(s.out, "{}", s.count * s.count);
        s.count += 1;
    }
}
