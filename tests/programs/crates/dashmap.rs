//! The keys and values of a `DashMap` keep their invariants, and a thread does not wait for its own shard.
use dashmap::DashMap;
use dashmap::mapref::entry::Entry;
use refine::prelude::*;

#[invariant(self.0 != 0)]
#[derive(PartialEq, Eq, Hash)]
struct Room(u8);

#[invariant(self.taken <= self.seats)]
struct Table {
    taken: u8,
    seats: u8,
}

fn seat(tables: &DashMap<Room, Table>) {
    let mut table = tables.entry(Room(1)).or_insert(Table { taken: 0, seats: 2 });
    //+ looks_meanwhile: tables.contains_key(&Room(2)); //~ looks_meanwhile: double-lock
    if table.taken < table.seats {
        table.value_mut().taken += 1;
    }
}

fn clear(tables: &DashMap<Room, Table>) {
    if let Some(mut table) = tables.get_mut(&Room(2)) {
        table.seats = 0;
        table.taken = 0; //- leaves_guests
    } //~ leaves_guests: invariant
}

#[ensures(true)]
fn copy(from: &DashMap<Room, Table>, to: &DashMap<u8, Table>) {
    if let Some(table) = from.get(&Room(1)) {
        to.insert(1, Table { taken: 0, seats: table.seats });
    }
}

#[ensures(true)]
fn while_held(pairs: &DashMap<u8, (u8, u8)>) {
    if let Some(pair) = pairs.get(&1) {
        //+ shrinks_meanwhile: pairs.shrink_to_fit(); //~ shrinks_meanwhile: double-lock
        //+ writes_each: for mut other in pairs.iter_mut() { other.0 = 1; } //~ writes_each: double-lock
        let _copy = pairs.clone();
        let _first = pair.map(|pair| &pair.0);
        //+ mapped: pairs.insert(1, (0, 0)); //~ mapped: double-lock
    }
    if let Some(mut pair) = pairs.get_mut(&1) {
        pair.pair_mut().1.0 = 2;
        //+ after_pair_mut: pairs.insert(1, (0, 0)); //~ after_pair_mut: double-lock
        //+ clones: let _copy = pairs.clone(); //~ clones: double-lock
    }
    pairs.shrink_to_fit();
}

fn main() {
    while_held(&DashMap::from_iter([(1, (0, 0))]));
    let tables = DashMap::new();
    tables.insert(Room(2), Table { taken: 1, seats: 4 });
    //+ no_such_room: tables.insert(Room(0), Table { taken: 1, seats: 4 }); //~ no_such_room: invariant
    std::thread::scope(|scope| {
        scope.spawn(|| seat(&tables));
        clear(&tables);
    });
    if let (Some(one), Some(other)) = (tables.get(&Room(1)), tables.get(&Room(2))) {
        assert!(one.taken <= one.seats && other.value().taken <= other.seats);
        println!("{}", tables.len());
    }
    copy(&tables, &DashMap::new());
    match tables.entry(Room(3)) {
        Entry::Occupied(mut entry) => entry.get_mut().taken = 0,
        Entry::Vacant(entry) => drop(entry.insert(Table { taken: 0, seats: 1 })),
    }
    for mut table in tables.iter_mut() {
        table.taken = table.seats;
    }
    tables.retain(|room, table| 10 / room.0 > 0 && table.seats - table.taken == 0);
    //+ shrinks: tables.retain(|_, table| { table.seats = 0; true }); //~ shrinks: invariant
}
