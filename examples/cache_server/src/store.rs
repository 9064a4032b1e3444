//! The items, in shards that each have a lock.

use crate::codec::{decimal, parse_decimal};
use crate::message::{Command, LARGEST_VALUE, Mode, Reply, Request, Upload};
use crate::model::cache::{self, Phase};
use parking_lot::RwLock;
use refine::prelude::*;
use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicU64, Ordering};

/// In seconds. A greater expiry time is a date.
const LONGEST_LIFETIME: i64 = 30 * 24 * 60 * 60;

struct Value {
    flags: u32,
    /// In milliseconds since 1970.
    deadline: Option<i128>,
    data: Vec<u8>,
}

struct Item {
    value: Value,
    token: u64,
}

struct Shard {
    items: HashMap<String, Item>,
    region: Region<cache::items>,
}

/// A connection's place in the model.
pub struct Client {
    pub id: Ghost<Int>,
    pub phase: Entries<cache::clients>,
}

#[invariant(self.shards.len() > 0)]
pub struct Store {
    hasher: RandomState,
    #[invariant(|index, shard| shard.is_part(&self.hasher, index, self.shards.len()))]
    shards: Vec<RwLock<Shard>>,
    /// The cas token of the latest write.
    last_token: AtomicU64,
    #[mirrors(last_token)]
    link: Link<cache::last_token>,
}

impl Store {
    #[requires(count > 0 && items.is_empty() && token == 0)]
    pub fn new(count: usize, items: Share<cache::items>, token: Share<cache::last_token>) -> Store {
        let mut rest = items.into_region();
        let hasher = RandomState::new();
        let mut shards = Vec::new();
        for _ in 0..count {
            loop_invariant!(forall(|key: Text| implies(
                hasher.hash_one(key) % count >= shards.len(),
                rest.owns(key) && !rest.contains_key(key)
            )));
            loop_invariant!(forall(0..shards.len(), |index| initially(
                shards[index],
                |shard: &Shard| shard.is_part(&hasher, index, count)
            )));
            let region = rest.take(|key| ghost!(hasher.hash_one(key) % count == shards.len()));
            shards.push(RwLock::new(Shard {
                items: HashMap::new(),
                region,
            }));
        }
        Store {
            hasher,
            shards,
            last_token: AtomicU64::new(0),
            link: token.into_link(),
        }
    }

    #[requires(client.phase[client.id] == Phase::Asked(request))]
    #[ensures(client.phase[client.id] == Phase::Served(result) && client.id == old(client.id))]
    pub fn execute(&self, request: Request, client: &mut Client) -> Reply {
        let Request { key, time, command } = request;
        match command {
            Command::Get => self.get(&key, time, client),
            Command::Store(mode, upload) => self.store(key, time, mode, upload, client),
            Command::Incr(delta) => self.count(key, time, |n| n.wrapping_add(delta), client),
            Command::Decr(delta) => self.count(key, time, |n| n.saturating_sub(delta), client),
            Command::Delete => self.delete(&key, time, client),
        }
    }

    fn shard(&self, key: &str) -> &RwLock<Shard> {
        let index = self.hasher.hash_one(key) % self.shards.len() as u64;
        &self.shards[index as usize]
    }

    fn get(&self, key: &str, now: u64, client: &mut Client) -> Reply {
        let shard = self.shard(key).read();
        next!(cache::serve(client.id), with(client.phase));
        match shard.live(key, now) {
            Some(Item { value, token }) => Reply::Found {
                flags: value.flags,
                token: *token,
                data: value.data.clone(),
            },
            None => Reply::NotFound,
        }
    }

    fn store(
        &self,
        key: String,
        now: u64,
        mode: Mode,
        upload: Upload,
        client: &mut Client,
    ) -> Reply {
        let mut shard = self.shard(&key).write();
        match stored(mode, upload, shard.live(&key, now), now) {
            Ok(value) => {
                self.put(&mut shard, key, value, client);
                Reply::Stored
            }
            Err(refusal) => {
                next!(cache::serve(client.id), with(client.phase));
                refusal
            }
        }
    }

    fn count(
        &self,
        key: String,
        now: u64,
        change: impl Fn(u64) -> u64,
        client: &mut Client,
    ) -> Reply {
        let mut shard = self.shard(&key).write();
        let Some(Item { value: old, .. }) = shard.live(&key, now) else {
            next!(cache::serve(client.id), with(client.phase));
            return Reply::NotFound;
        };
        let Some(number) = parse_decimal(&old.data).map(change) else {
            next!(cache::serve(client.id), with(client.phase));
            return Reply::NotANumber;
        };
        let value = Value {
            data: decimal(number),
            ..*old
        };
        self.put(&mut shard, key, value, client);
        Reply::Number(number)
    }

    fn delete(&self, key: &str, now: u64, client: &mut Client) -> Reply {
        let mut shard = self.shard(key).write();
        next!(cache::serve(client.id), with(client.phase, shard.region));
        match shard.items.remove(key) {
            Some(item) if item.is_live(now) => Reply::Deleted,
            _ => Reply::NotFound,
        }
    }

    fn put(&self, shard: &mut Shard, key: String, value: Value, client: &mut Client) {
        let last = next!(
            cache::write(client.id, value.flags, value.deadline, value.data),
            with(client.phase, shard.region, self.link),
            self.last_token.fetch_add(1, Ordering::SeqCst)
        );
        let token = last.wrapping_add(1);
        shard.items.insert(key, Item { value, token });
    }
}

impl Shard {
    /// Whether it has what the model's map has, for each key that hashes to it.
    #[pure]
    fn is_part(&self, hasher: &RandomState, index: Int, count: Int) -> bool {
        forall(|key: Text| {
            let is_own = count > 0 && hasher.hash_one(key) % count == index;
            let agrees = match (self.items.get(key), self.region.get(key)) {
                (Some(Item { value: a, token }), Some(it)) => {
                    let b = it.value;
                    (a.flags, a.deadline, a.data, token) == (b.flags, b.deadline, b.data, it.token)
                }
                (own, model) => own.is_none() && model.is_none(),
            };
            implies(is_own, self.region.owns(key) && agrees)
        })
    }

    fn live(&self, key: &str, now: u64) -> Option<&Item> {
        self.items.get(key).filter(|item| item.is_live(now))
    }
}

impl Item {
    fn is_live(&self, now: u64) -> bool {
        self.value
            .deadline
            .is_none_or(|deadline| i128::from(now) < deadline)
    }
}

/// What a storage command makes of `old`, or why it is refused.
fn stored(mode: Mode, upload: Upload, old: Option<&Item>, now: u64) -> Result<Value, Reply> {
    let Upload {
        flags,
        exptime,
        data,
    } = upload;
    match (mode, old) {
        (Mode::Add, Some(_)) | (Mode::Replace | Mode::Append | Mode::Prepend, None) => {
            Err(Reply::NotStored)
        }
        (Mode::Cas(_), None) => Err(Reply::NotFound),
        (Mode::Cas(token), Some(old)) if old.token != token => Err(Reply::Exists),
        (Mode::Append, Some(old)) => joined(&old.value, &old.value.data, &data),
        (Mode::Prepend, Some(old)) => joined(&old.value, &data, &old.value.data),
        _ => Ok(Value {
            flags,
            deadline: deadline(exptime, now),
            data,
        }),
    }
}

fn joined(old: &Value, front: &[u8], back: &[u8]) -> Result<Value, Reply> {
    if front.len() + back.len() > LARGEST_VALUE {
        return Err(Reply::TooLarge);
    }
    Ok(Value {
        data: [front, back].concat(),
        ..*old
    })
}

fn deadline(exptime: i64, now: u64) -> Option<i128> {
    let milliseconds = i128::from(exptime) * 1000;
    match exptime {
        0 => None,
        1..=LONGEST_LIFETIME => Some(i128::from(now) + milliseconds),
        _ => Some(milliseconds),
    }
}
