//! Types that hold themselves.
use refine::prelude::*;
use std::collections::BTreeMap;
use std::sync::Mutex;

enum Chain {
    End,
    Link(u8, Box<Chain>),
}

#[derive(Clone, PartialEq, refine::Value)]
struct Node {
    item: u8,
    next: Option<Box<Node>>,
}

#[derive(Clone, PartialEq, refine::Value)]
enum Json {
    List(Vec<Json>),
    Object(BTreeMap<String, Entry>),
    Number(i8),
}

#[derive(PartialEq, refine::Value)]
struct Entry(Json);

impl Clone for Entry {
    fn clone(&self) -> Entry {
        Entry(Json::Number(0))
    }
}

#[pure]
fn len(node: &Node) -> Int {
    match node.next {
        Some(next) => 1 + len(&**next),
        None => 1,
    }
}

#[pure]
fn is_positive(json: Json) -> bool { //~ grows: termination
    match json {
        Json::List(items) => forall(items, |item| is_positive(item)), //- grows
        //+ grows: Json::List(items) => !is_positive(Json::List(items)),
        Json::Object(entries) => forall(entries.keys(), |key| is_positive(entries[key].0)),
        Json::Number(number) => number > 0,
    }
}

#[lemma]
#[ensures(len(&node) > 0)]
fn is_not_empty(node: Node) {
    if let Some(next) = node.next {
        is_not_empty(next);
    }
}

#[ensures(result == Node { item, next: Some(Box::new(rest)) } && len(&result) == len(&rest) + 1)] //~ cut: postcondition
fn pushed(item: u8, rest: Node) -> Node {
    Node { item, next: Some(Box::new(rest)) } //- cut
    //= cut: the postcondition
    //+ cut: Node { item, next: Some(Box::new(Node { next: None, ..rest })) }
}

#[ensures(result <= 510)]
fn first_two(node: &Node) -> u16 {
    match &node.next {
        Some(next) => node.item as u16 + next.item as u16,
        None => 0,
    }
}

#[ensures(true)]
fn clear(mut node: &mut Node) {
    loop {
        node.item = 0;
        match &mut node.next {
            Some(next) => node = next,
            None => return,
        }
    }
}

#[ensures(true)]
fn copies(node: &Node, json: &Json) {
    assert!(node.clone() == *node);
    //+ own_clone: assert!(json.clone() == *json); //~ own_clone: panic
}

/// Its lock needs rules, so it is opaque.
enum Locked {
    End,
    Link(u8, Mutex<u8>, Box<Locked>),
}

struct Loud(Option<Box<Loud>>);

impl Drop for Loud {
    fn drop(&mut self) {}
}

//+ every_node: #[ensures(forall(|node: Node| node.item >= 0))] pub fn every() {} //~ every_node: unsupported: give it a domain

//+ endless: #[derive(refine::Value)] struct Endless(Box<Endless>);
//+ endless: #[ensures(true)] fn invent() -> Ghost<Endless> { Ghost::default() } //~ endless: unsupported: no finite value

#[ensures(true)]
fn main() {
    let mut chain = Chain::Link(1, Box::new(Chain::End));
    assert!(matches!(&chain, Chain::Link(1, rest) if matches!(**rest, Chain::End)));
    if let Chain::Link(_, rest) = &mut chain {
        **rest = Chain::Link(2, Box::new(Chain::End));
    }
    assert!(matches!(&chain, Chain::Link(1, rest) if matches!(**rest, Chain::Link(2, _))));
    //+ stale: assert!(matches!(&chain, Chain::Link(1, rest) if matches!(**rest, Chain::End))); //~ stale: panic

    let mut node = pushed(1, Node { item: 2, next: Some(Box::new(Node { item: 3, next: None })) });
    ghost!(is_not_empty(node));
    first_two(&node);
    clear(&mut node);
    //+ after_a_call: assert!(node.item == 1); //~ after_a_call: panic

    let json = Json::List(vec![Json::Number(1), Json::List(Vec::new())]);
    prove!(json == Json::List([Json::Number(1), Json::List([])]) && is_positive(Json::Number(1)));
    //+ other_item: prove!(json == Json::List([Json::Number(2), Json::List([])])); //~ other_item: assertion
    //= other_item: the assertion
    copies(&node, &json);

    let mut locked = Locked::Link(1, Mutex::new(0), Box::new(Locked::End));
    assert!(matches!(locked, Locked::Link(1, ..)));
    //+ other_variant: assert!(matches!(locked, Locked::End)); //~ other_variant: panic
    if let Locked::Link(number, ..) = &mut locked {
        *number = 2;
    }
    //+ written: assert!(matches!(locked, Locked::Link(1, ..))); //~ written: panic
    drop(Loud(Some(Box::new(Loud(None)))));
}
