use refine::prelude::*;
use std::collections::HashMap;
use std::sync::{Condvar, Mutex};
use std::thread;
use std::time::Duration;

#[ats]
mod memo {
    pub enum Job {
        Claimed,
        Computed(Text),
    }

    pub struct State {
        slots: Map<Int, Option<Text>>,
        jobs: Map<Int, Job>,
        computed: Map<Int, Text>,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.slots.is_empty() && s.jobs.is_empty() && s.computed.is_empty()
    }

    #[action]
    fn claim(s: &mut State, key: Int) {
        require!(!s.slots.contains_key(key));
        s.slots.insert(key, None);
        s.jobs.insert(key, Job::Claimed);
    }

    #[action]
    fn compute(s: &mut State, key: Int, value: Text) {
        require!(s.jobs.get(key) == Some(Job::Claimed));
        require!(!s.computed.contains_key(key));
        s.jobs.insert(key, Job::Computed(value));
        s.computed.insert(key, value);
    }

    #[action]
    fn publish(s: &mut State, key: Int, value: Text) {
        require!(s.jobs.get(key) == Some(Job::Computed(value)));
        s.jobs.remove(key);
        s.slots.insert(key, Some(value));
    }

    #[action]
    fn abandon(s: &mut State, key: Int) {
        require!(s.jobs.get(key) == Some(Job::Claimed));
        s.jobs.remove(key);
        s.slots.remove(key);
    }

    #[invariant]
    fn each_key_is_in_one_phase(s: &State) -> bool {
        forall(|key: Int| match s.jobs.get(key) {
            Some(Job::Claimed) => s.slots.get(key) == Some(None) && !s.computed.contains_key(key),
            Some(Job::Computed(value)) => {
                s.slots.get(key) == Some(None) && s.computed.get(key) == Some(value)
            }
            None => match s.computed.get(key) {
                Some(value) => s.slots.get(key) == Some(Some(value)),
                None => !s.slots.contains_key(key),
            },
        })
    }

    #[invariant]
    fn values_never_change(s: &State, later: &State) -> bool {
        forall(s.computed.keys(), |key| {
            later.computed.get(key) == s.computed.get(key)
        })
    }
}

enum Slot {
    Pending,
    Ready(String),
}

#[invariant(forall(|key: Int| match self.slots.get(key) {
    None => !self.share.contains_key(key),
    Some(Slot::Pending) => self.share.get(key) == Some(None),
    Some(Slot::Ready(value)) => self.share.get(key) == Some(Some(value)),
}))]
struct Table {
    slots: HashMap<u64, Slot>,
    share: Share<memo::slots>,
    jobs: Entries<memo::jobs>,
}

#[invariant]
struct Cache {
    model: Instance<memo::State>,
    #[invariant(|table| table.share.same_instance(&self.model) && table.jobs.same_instance(&self.model))]
    table: Mutex<Table>,
    published: Condvar,
}

/// Frees the key if its computation panics.
#[invariant(self.done || self.job.get(self.key) == Some(memo::Job::Claimed), self.job.same_instance(&self.cache.model))]
struct Claim<'a> {
    cache: &'a Cache,
    key: u64,
    done: bool,
    job: Entries<memo::jobs>,
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        if self.done {
            return;
        }
        let mut table = self.cache.table.lock().unwrap();
        table.slots.remove(&self.key);
        next!(memo::abandon(self.key), with(table.share, self.job));
        self.cache.published.notify_all();
    }
}

impl Cache {
    fn new() -> Self {
        let (share, jobs) = start!(
            memo {
                slots: Map::new(),
                jobs: Map::new(),
                computed: Map::new()
            },
            shares(slots, jobs)
        );
        let model = share.instance();
        let table = Table {
            slots: HashMap::new(),
            share,
            jobs: jobs.into_entries(),
        };
        Cache {
            model,
            table: Mutex::new(table),
            published: Condvar::new(),
        }
    }

    #[ensures(known(self.model, |s| s.computed.get(key) == Some(result)))]
    fn get_or_compute(&self, key: u64, compute: impl FnOnce(u64) -> String) -> String {
        let mut table = self.table.lock().unwrap();
        loop {
            match table.slots.get(&key) {
                Some(Slot::Ready(value)) => return value.clone(),
                Some(Slot::Pending) => table = self.published.wait(table).unwrap(), //- computes_again
                //+ computes_again: Some(Slot::Pending) => break,
                None => break,
            }
        }
        table.slots.insert(key, Slot::Pending);
        let mut job = table.jobs.none();
        next!(memo::claim(key), with(table.share, job)); //~ computes_again: step
        drop(table);

        let mut claim = Claim {
            cache: self,
            key,
            done: false,
            job,
        };
        let value = compute(key);
        claim.done = true;
        next!(memo::compute(key, value), with(claim.job));

        let mut table = self.table.lock().unwrap();
        table.slots.insert(key, Slot::Ready(value.clone()));
        next!(memo::publish(key, value), with(table.share, claim.job));
        drop(table);
        self.published.notify_all();
        value
    }
}

fn main() {
    let (cache, other) = (Cache::new(), Cache::new());
    let _elsewhere = other.get_or_compute(0, |_| "another".into());
    //+ one_for_all: assert!(_elsewhere == cache.get_or_compute(0, |_| "own".into())); //~ one_for_all: panic
    thread::scope(|scope| {
        for worker in 0..4 {
            let cache = &cache;
            scope.spawn(move || {
                for key in 0..8 {
                    let render = |key| {
                        thread::sleep(Duration::from_millis(5));
                        format!("page {key}, by worker {worker}")
                    };
                    let first = cache.get_or_compute(key, render);
                    let second = cache.get_or_compute(key, render);
                    assert_eq!(first, second);
                }
            });
        }
    });
}

//? computes_again one_for_all
