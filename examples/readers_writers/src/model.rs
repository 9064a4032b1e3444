//! Many readers or one writer, served in the order in which they ask.

#[refine::ats]
pub mod readers_writers {
    pub enum Wish {
        Read,
        Write,
    }

    pub struct State {
        #[within([3])]
        actors: Int,
        readers: Set<Int>,
        writers: Set<Int>,
        waiting: Seq<(Wish, Int)>,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.readers.is_empty() && s.writers.is_empty() && s.waiting.is_empty()
    }

    #[action]
    fn ask(s: &mut State, wish: Wish, #[within(0..s.actors)] actor: Int) {
        require!(!s.waiting.contains((wish, actor)));
        s.waiting.push((wish, actor));
    }

    #[action]
    fn admit(s: &mut State) {
        require!(!s.waiting.is_empty() && s.writers.is_empty());
        match s.waiting[0] {
            (Wish::Read, actor) => s.readers.insert(actor),
            (Wish::Write, actor) => {
                require!(s.readers.is_empty());
                s.writers.insert(actor);
            }
        }
        s.waiting.pop_front();
    }

    #[action]
    fn stop(s: &mut State, #[within(0..s.actors)] actor: Int) {
        require!(s.readers.contains(actor) || s.writers.contains(actor));
        s.readers.remove(actor);
        s.writers.remove(actor);
    }

    #[invariant]
    fn a_writer_is_alone(s: &State) -> bool {
        (s.readers.is_empty() || s.writers.is_empty())
            && forall(s.writers, |one, other| one == other)
    }
}
