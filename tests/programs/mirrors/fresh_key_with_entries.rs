//! A table adds a key from a counter. Its whole share shows that the key is new.
use refine::prelude::*;

#[ats]
mod jobs {
    pub struct State { status: Map<Int, bool> }
    #[init]
    fn init(s: &State) -> bool { s.status.is_empty() }
    #[action]
    fn submit(s: &mut State, id: Int) {
        require!(!s.status.contains_key(id));
        s.status.insert(id, false);
    }
}

#[invariant(forall(self.entries.keys(), |id| id < self.next))]
struct Table {
    next: u64,
    entries: Share<jobs::status>, //- entries
    //+ entries: entries: Entries<jobs::status>,
}

impl Table {
    #[requires(self.next < 100)]
    fn submit(&mut self) {
        let id = self.next;
        self.next += 1; //- reused
        next!(jobs::submit(id), with(self.entries)); //~ entries: step: into a `Region`
    } //~ reused: invariant: id < self.next
}

fn main() {
    let entries = start!(jobs { status: Map::new() }, shares(status));
    //+ entries: let entries = entries.into_entries();
    Table { next: 0, entries }.submit();
}
