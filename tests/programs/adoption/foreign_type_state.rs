use refine::prelude::*;
use std::collections::LinkedList;

#[foreign(pure)]
fn len(list: &LinkedList<u8>) -> usize {
    list.len()
}

#[foreign]
#[ensures(list.len() == old(list.len()) + 1)]
fn push_back(list: &mut LinkedList<u8>, item: u8) {
    list.push_back(item)
}

#[foreign]
#[ensures(result.is_some() == (old(list.len()) > 0))]
fn pop_front(list: &mut LinkedList<u8>) -> Option<u8> {
    list.pop_front()
}

#[ensures(true)]
fn rotate(list: &mut LinkedList<u8>) -> u8 {
    list.push_back(1); //- empty
    //+ cleared: list.clear();
    list.pop_front().unwrap() //~ empty cleared: panic
}

fn main() {
    rotate(&mut LinkedList::new());
}
