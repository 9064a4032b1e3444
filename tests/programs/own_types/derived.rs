//! The program's own types as values: compared, built in specs, used as keys and quantified over.
use refine::prelude::*;
use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

#[derive(Clone, Copy, PartialEq, Eq, Hash, refine::Value)]
struct JobId(u64);

/// It has none of std's traits.
#[derive(refine::Value)]
enum Status {
    Queued,
    Running { worker: u8 },
    Failed(String, Option<Duration>),
}

#[derive(refine::Value)]
struct Job {
    id: JobId,
    tags: Vec<u8>,
    seen: BTreeSet<u8>,
    limits: HashMap<String, u16>,
    kind: &'static str,
}

#[derive(refine::Value)]
struct Tagged<T>(T, [bool; 2]);

#[derive(refine::Value)]
pub enum Never {}

#[requires(status == Status::Queued)]
#[ensures(result == Status::Running { worker })] //~ other_worker: postcondition
fn claim(status: Status, worker: u8) -> Status {
    assert!(matches!(status, Status::Queued));
    //= other_worker: the postcondition
    //+ other_worker: let worker = worker / 2;
    Status::Running { worker }
}

#[ensures(result == Status::Failed("late", None) && result != Status::Queued)] //~ other_text: postcondition
fn fail() -> Status {
    Status::Failed("late".to_string(), None) //- other_text
    //+ other_text: Status::Failed("lost".to_string(), None)
}

#[ensures(result == Job { id, tags: [1, 2], seen: Set::new(), limits: Map::new(), kind: "batch" })] //~ other_tags: postcondition
fn job(id: JobId) -> Job {
    let tags = vec![1, 2]; //- other_tags
    //= other_tags: the postcondition
    //+ other_tags: let tags = vec![2, 1];
    Job { id, tags, seen: BTreeSet::new(), limits: HashMap::new(), kind: "batch" }
}

#[invariant(forall(self.jobs.keys(), |id| id.0 < self.next))]
struct Table {
    next: u64,
    jobs: HashMap<JobId, u8>,
}

impl Table {
    #[ensures(true)]
    fn add(&mut self) -> Option<JobId> {
        let id = JobId(self.next);
        self.next = self.next.checked_add(1)?; //- same_id
        assert!(self.jobs.insert(id, 0).is_none()); //~ same_id: invariant
        Some(id)
    }
}
//? same_id

/// Specs go by the fields, and the program by this `impl`.
#[derive(Clone, Copy, Hash, refine::Value)]
struct Parity(u8);

impl PartialEq for Parity {
    fn eq(&self, other: &Self) -> bool {
        self.0 % 2 == other.0 % 2
    }
}

impl Eq for Parity {}

fn parities() {
    let (one, three) = (Parity(1), Parity(3));
    assert!(one == three);
    prove!(one != three && !view([one]).contains(three));
    //+ own_equality: prove!(one == three); //~ own_equality: assertion
    //= own_equality: the assertion
    //+ spec_equality: assert!(one != three); //~ spec_equality: panic
    //+ in_a_vector: assert!(!vec![one].contains(&three)); //~ in_a_vector: panic
    //+ as_a_key: let map = HashMap::from([(one, 1_u8)]);
    //+ as_a_key: prove!(!map.contains_key(&three)); //~ as_a_key: unsupported: are derived
}

fn ranges(level: u8) {
    prove!(forall(|id: JobId| id.0 >= 0) && exists(|id: JobId| id == JobId(7)));
    //+ negative: prove!(exists(|id: JobId| id.0 < 0)); //~ negative: assertion
    let _fits = ghost!(Status::Running { worker: level / 2 + 1 });
    //+ too_large: let _too_large = ghost!(Status::Running { worker: level + 1 }); //~ too_large: undefined: may not fit
    //= too_large: 256 is no `u8`
    let mut job = ghost!(Job { id: JobId(1), tags: [level], seen: Set::new(), limits: Map::new(), kind: "" });
    ghost!(job = Job { id: JobId(2), ..job });
    //+ large_item: ghost!(job = Job { tags: [level + 1], ..job }); //~ large_item: undefined: may not fit
    //+ large_member: ghost!(job = Job { seen: Set::range(0..300), ..job }); //~ large_member: undefined: may not fit
    let changed = ghost!({ let mut id = JobId(1); id.0 = level; id });
    //+ assigned: let _ = ghost!({ let mut id = JobId(1); id.0 = level - 1; id }); //~ assigned: undefined: may not fit
    prove!(changed.0 == level);
    let tagged = Tagged(level, [true, false]);
    prove!(tagged == Tagged(level, [true, false]));
    //+ short_array: prove!(tagged != Tagged(level, [true])); //~ short_array: assertion: may not fit
}

#[ensures(true)]
fn any_level(level: u8) {
    ranges(level);
}

fn main() {
    claim(Status::Queued, 3);
    fail();
    job(JobId(1));
    Table { next: 0, jobs: HashMap::new() }.add();
    parities();
    any_level(255);
}
