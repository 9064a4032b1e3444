//! A thread takes a lock that it holds.
#![allow(unused)]

use dashmap::DashMap;
use std::collections::HashMap;
use std::fmt;
use std::ops::Deref;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Once, OnceLock, RwLock};
use std::thread;

#[derive(Default)]
struct Store {
    items: Mutex<Vec<u32>>,
    names: Mutex<Vec<u32>>,
}

#[derive(Clone, Default)]
struct Handle(Arc<Store>);

impl Deref for Handle {
    type Target = Store;
    fn deref(&self) -> &Store {
        &self.0
    }
}

impl Store {
    fn guard(&self) -> MutexGuard<'_, Vec<u32>> {
        self.items.lock().unwrap_or_else(|error| error.into_inner())
    }
    fn checked(&self) -> Result<MutexGuard<'_, Vec<u32>>, String> {
        Ok(self.items.lock().map_err(|error| error.to_string())?)
    }
    fn len(&self) -> usize {
        self.guard().len()
    }
    fn each(&self, visit: impl Fn(u32)) {
        let items = self.guard().clone(); //- bug
        //+ bug: let items = self.guard();
        items.iter().for_each(|item| visit(*item)); //~ bug: double-lock: `Store::items`
    }
    fn flush(&self, is_locked: bool) {
        if !is_locked {
            self.guard().clear();
        }
    }
    fn finish(&self, items: MutexGuard<'_, Vec<u32>>) -> usize {
        drop(items); //- bug
        self.len() //~ bug: double-lock
    }
}

fn through_a_clone(handle: &Handle) {
    let other = handle.clone();
    let items = handle.guard();
    other.names.lock().unwrap().clear(); //- bug
    //+ bug: other.len(); //~ bug: double-lock: `Store::items`
}

fn through_a_result(store: &Store) -> Result<usize, String> {
    let items = store.checked()?;
    drop(items); //- bug
    Ok(store.len()) //~ bug: double-lock
}

fn by_a_flag(store: &Store) {
    let items = store.guard();
    store.flush(true); //- bug
    //+ bug: store.flush(false); //~ bug: double-lock
}

fn on_one_branch(store: &Store, early: bool) {
    let items = store.guard();
    if early {
        drop(items);
    }
    if early { //- bug
    //+ bug: if !early {
        store.len(); //~ bug: double-lock
    }
}

fn in_an_option(store: &Store, wanted: bool) {
    let mut items = if wanted { Some(store.guard()) } else { None };
    if items.is_none() {
        store.len();
    }
    items.take(); //- bug
    store.len(); //~ bug: double-lock
}

fn after_a_try(store: &Store) {
    match store.items.try_lock() {
        Ok(items) => drop(items), //- bug
        //+ bug: Ok(items) => drop(store.len()), //~ bug: double-lock
        Err(_) => drop(store.len()),
    }
}

fn in_a_loop_head(store: &Store) {
    while let Some(item) = { store.guard().pop() } { //- bug
    //+ bug: while let Some(item) = store.guard().pop() {
        store.len(); //~ bug: double-lock
    }
}

fn all_in_turn(locks: &[Mutex<u32>]) {
    let mut guards = Vec::new();
    for lock in locks {
        guards.push(lock.lock().unwrap());
    }
}

fn both(one: &Store, other: &Store) {
    let first = one.guard();
    other.len(); //~ bug: double-lock
}

struct Lease<'a>(&'a Store);

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        self.0.guard().push(1);
    }
}

fn by_a_destructor(store: &Store) {
    let lease = Some(Box::new(Lease(store)));
    let items = store.guard();
    //+ bug: drop(lease); //~ bug: double-lock
}

#[derive(Default)]
struct Registry(Mutex<HashMap<u8, Session>>);

struct Session(Arc<Registry>);

impl Drop for Session {
    fn drop(&mut self) {
        self.0.0.lock().unwrap().shrink_to_fit();
    }
}

fn by_a_removed_item() {
    let registry = Arc::new(Registry::default());
    registry.0.lock().unwrap().entry(1).or_insert(Session(registry.clone()));
    let removed = registry.0.lock().unwrap().remove(&1); //- bug
    //+ bug: registry.0.lock().unwrap().clear(); //~ bug: double-lock
}

lazy_static::lazy_static! {
    static ref FIRST: Mutex<u8> = Mutex::new(0);
    static ref SECOND: Mutex<u8> = Mutex::new(0);
}

fn in_lazy_statics() {
    let first = FIRST.lock();
    let second = SECOND.lock(); //- bug
    //+ bug: let second = FIRST.lock(); //~ bug: double-lock
}

impl fmt::Display for Store {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.len())
    }
}

fn by_formatting(store: &Store) -> String {
    //+ bug: let items = store.guard();
    store.to_string() //~ bug: double-lock
}

#[derive(Default)]
struct Bus {
    listeners: Mutex<Vec<Box<dyn Fn() + Send>>>,
}

impl Bus {
    fn subscribe(&self, listener: impl Fn() + Send + 'static) {
        self.listeners.lock().unwrap().push(Box::new(listener));
    }
    fn emit(&self) {
        for listener in self.listeners.lock().unwrap().iter() {
            listener(); //~ bug: double-lock: `Bus::listeners`
        }
    }
}

fn by_a_stored_closure() {
    let (first, second) = (Arc::new(Bus::default()), Arc::new(Bus::default()));
    let next = second.clone(); //- bug
    //+ bug: let next = first.clone();
    first.subscribe(move || next.subscribe(|| ()));
    first.emit();
}

static TOTAL: Mutex<u32> = Mutex::new(0);

trait Observer {
    fn changed(&self);
}
struct Quiet;
struct Counting;
impl Observer for Quiet {
    fn changed(&self) {}
}
impl Observer for Counting {
    fn changed(&self) {
        *TOTAL.lock().unwrap() += 1;
    }
}

fn tell(observer: &dyn Observer) {
    let total = TOTAL.lock().unwrap();
    observer.changed(); //~ bug: double-lock: `TOTAL`
}

fn tell_generic<O: Observer>(observer: O) {
    let total = TOTAL.lock().unwrap();
    observer.changed(); //~ bug: double-lock
}

fn by_a_trait() {
    Counting.changed();
    tell(&Quiet);
    tell_generic(Quiet);
    //+ bug: tell(&Counting); tell_generic(Counting);
}

fn setting() -> &'static u32 {
    static SETTING: OnceLock<u32> = OnceLock::new();
    SETTING.get_or_init(|| 1) //- bug
    //+ bug: SETTING.get_or_init(|| *setting() + 1) //~ bug: double-lock: initialiser
}

static LIMIT: LazyLock<u32> = LazyLock::new(|| *TOTAL.lock().unwrap());

fn by_a_lazy_static() {
    let limit = *LIMIT; //- bug
    let total = TOTAL.lock().unwrap();
    let again = *LIMIT; //~ bug: double-lock: `TOTAL`
}

fn start() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| ()); //- bug
    //+ bug: STARTED.call_once(start); //~ bug: double-lock
}

fn fallibly(cell: &once_cell::sync::OnceCell<u8>) {
    cell.get_or_try_init(|| Ok::<_, ()>(1)); //- bug
    //+ bug: cell.get_or_try_init(|| Ok::<_, ()>(*cell.get_or_init(|| 1))); //~ bug: double-lock
}

fn recursively(store: &Store, depth: u32) {
    let items = store.guard();
    drop(items); //- bug
    if depth > 0 {
        recursively(store, depth - 1); //~ bug: double-lock
    }
}

fn in_a_map(map: &DashMap<u32, u32>) {
    for entry in map.iter() {
        map.contains_key(entry.value());
        //+ bug: map.remove(entry.value()); //~ bug: double-lock
    }
    let entry = map.entry(1).or_insert(0);
    drop(entry); //- bug
    map.get(&2); //~ bug: double-lock
}

fn two_reads() {
    let table = RwLock::new(0);
    thread::scope(|scope| {
        scope.spawn(|| *table.write().unwrap() += 1);
        let first = table.read().unwrap();
        //+ bug: let second = table.read().unwrap(); //~ bug: double-lock: writer
    });
}

fn two_reads_alone() {
    let table = RwLock::new(0);
    let first = table.read().unwrap();
    //+ bug: let second = table.read().unwrap(); //~ bug: double-lock: warning
}

struct Shards([Mutex<u32>; 2]);

impl Shards {
    fn of(&self, key: usize) -> &Mutex<u32> {
        &self.0[key % 2]
    }
}

fn two_shards(shards: &Shards) {
    let first = shards.of(0).lock().unwrap();
    let second = shards.of(1).lock().unwrap(); //- bug
    //+ bug: let second = shards.of(2).lock().unwrap(); //~ bug: double-lock
}

fn allowed(store: &Store) {
    let items = store.guard();
    // refine: allow(double-lock): nothing calls this
    store.len();
}

fn main() {
    let (handle, other) = (Handle::default(), Handle::default());
    handle.each(|_| drop(handle.len()));
    handle.finish(handle.guard());
    both(&handle, &other);
    //+ bug: both(&handle, &handle);
    by_a_stored_closure();
}
