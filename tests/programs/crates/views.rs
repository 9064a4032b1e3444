//! Other crates' types in specs: a user's views and getters, and types that are declared values.
use bytes::{Buf, Bytes, BytesMut};
use indexmap::IndexSet;
use refine::prelude::*;
use std::collections::{BTreeMap, LinkedList};
use std::net::Ipv4Addr;
use tokio::time::Instant;

#[foreign(view = Seq<Int>, total)]
type Buffer = BytesMut;

#[requires(count <= view(buffer).len())]
#[ensures(buffer == old(buffer).slice(count..old(buffer).len()))] //~ skips_less: postcondition
fn skip(buffer: &mut BytesMut, count: usize) {
    buffer.advance(count); //- skips_less
    //+ skips_less: buffer.advance(count / 2);
}

/// A debug build has no view, so it must not take these for false or undefined.
#[requires(view(buffer).len() > 0 && view(buffer)[0] == 1)]
#[ensures(result == old(view(buffer)[0]) && old(buffer).len() > 0)]
fn first(buffer: &mut BytesMut) -> u8 {
    buffer.get_u8()
}

#[foreign(view = Seq<T>)]
type List<T> = LinkedList<T>;

#[foreign]
#[ensures(view(result).is_empty())]
fn new() -> LinkedList<u8> {
    LinkedList::new()
}

#[foreign]
#[ensures(list == old(list) + [item])]
fn push_back(list: &mut LinkedList<u8>, item: u8) {
    list.push_back(item)
}

#[ensures(result == [1, 2])] //~ other_order: postcondition
fn one_two() -> LinkedList<u8> {
    let mut list = LinkedList::new();
    //+ other_order: list.push_back(2);
    list.push_back(1);
    list.push_back(2); //- other_order
    list
}

#[foreign(view = Set<T>)]
type Members<T> = IndexSet<T>;

#[foreign(pure)]
fn capacity(set: &IndexSet<u8>) -> usize {
    set.capacity()
}

#[requires(one == other && one.capacity() > 0)]
#[ensures(result > 0)] //~ same_view: postcondition
pub fn room(one: &IndexSet<u8>, other: &IndexSet<u8>) -> usize {
    one.capacity() //- same_view
    //+ same_view: other.capacity()
}

#[foreign(pure)]
fn is_loopback(address: &Ipv4Addr) -> bool {
    address.is_loopback()
}

#[requires(address.is_loopback())]
fn bind(address: &Ipv4Addr) {}

fn bind_if_local(address: Ipv4Addr) {
    if address.is_loopback() { //- unchecked
    //+ unchecked: if address.is_private() {
        bind(&address); //~ unchecked: precondition
    }
}

#[invariant(match self.next { Some(at) => self.alarms.contains_key(at), None => true })]
struct Clock {
    alarms: BTreeMap<Instant, u8>,
    next: Option<Instant>,
}

#[ensures(clock.alarms.get(view(at)) == Some(3))]
fn set(clock: &mut Clock, at: &Instant) {
    clock.alarms.insert(*at, 3);
    clock.next = Some(*at); //- other_time
    //+ other_time: clock.next = Some(Instant::now());
} //~ other_time: invariant

#[ensures(true)]
fn postpone(at: Instant, delay: std::time::Duration) {
    let later = at + delay;
    assert!(later >= at && later - at == delay && at.duration_since(later).is_zero());
    //+ no_delay: assert!(later > at); //~ no_delay: panic
}

#[ensures(result == one || result == other)]
#[ensures(implies(one != other, result != if is_first { other } else { one }))] //~ swapped: postcondition
fn choose(is_first: bool, one: Instant, other: Instant) -> Instant {
    if is_first { one } else { other } //- swapped
    //= swapped: the postcondition
    //+ swapped: if is_first { other } else { one }
}

/// Ghost state that depends on a view is unknown to a debug build.
#[requires(view(buffer).len() == 2)]
pub fn counted(buffer: &BytesMut) {
    let mut len: Ghost<Int> = ghost!(0);
    ghost!(len = view(buffer).len());
    prove!(len == 2);
}

#[requires(list == [item])]
#[ensures(view(list).len() == 1)]
pub fn generic<T: refine::View>(list: &LinkedList<T>, item: &T) {}

//+ two_types: #[requires(at == data)] //~ two_types: unsupported: of one type
//+ two_types: pub fn mixed(at: &Instant, data: &Bytes) {}
//+ other_key: #[requires(alarms.contains_key(key))] //~ other_key: unsupported: of one type
//+ other_key: pub fn keyed(alarms: &BTreeMap<Instant, u8>, key: u8) {}
//+ undeclared: #[requires(one == other)] //~ undeclared: unsupported: declares it
//+ undeclared: pub fn same(one: &Ipv4Addr, other: &Ipv4Addr) {}
//+ own_type: #[derive(Hash)] pub struct Id(u8);
//+ own_type: #[requires(one == other)] //~ own_type: unsupported: speak of its fields
//+ own_type: pub fn same(one: &Id, other: &Id) {}
//+ field: #[foreign(view = Int, value)] type Flipped = std::cmp::Reverse<u8>;
//+ field: #[requires(n == 1)]
//+ field: pub fn inner(n: std::cmp::Reverse<u8>) { assert!(n.0 == 1) } //~ field: unsupported: a field of

fn main() {
    let now = Instant::now();
    postpone(now, std::time::Duration::ZERO);
    choose(true, now, now + std::time::Duration::from_secs(1));
    set(&mut Clock { alarms: BTreeMap::new(), next: None }, &now);
    let mut buffer = BytesMut::from(&[0_u8, 1, 2][..]);
    if buffer.len() > 1 && buffer[1] == 1 {
        skip(&mut buffer, 1);
        first(&mut buffer);
    }
    one_two();
    bind_if_local(Ipv4Addr::LOCALHOST);
    counted(&BytesMut::from(&[1_u8, 2][..]));
}
