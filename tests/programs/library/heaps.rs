use refine::prelude::*;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[ensures(match result { Some(time) => time <= now, None => true })] //~ pushes_between: postcondition
fn due(alarms: &mut BinaryHeap<Reverse<u64>>, now: u64) -> Option<u64> {
    if alarms.peek()?.0 > now {
        return None;
    }
    //+ pushes_between: alarms.pop(); alarms.push(Reverse(now));
    Some(alarms.pop().unwrap().0)
}

#[ensures(true)]
fn numbers(other: &mut BinaryHeap<u8>) {
    let mut heap = BinaryHeap::new();
    heap.push(3_u8);
    heap.push(9);
    heap.push(5);
    assert!(heap.len() == 3 && heap.pop() == Some(9) && heap.pop() == Some(5));
    //+ gone: assert!(heap.peek() == Some(&5)); //~ gone: panic
    heap.clear();
    assert!(heap.is_empty() && heap.pop().is_none());
    //+ empty: other.pop().unwrap(); //~ empty: panic: unwrap
    if let (Some(first), Some(second)) = (other.pop(), other.pop()) {
        assert!(second <= first);
        //+ distinct: assert!(second < first); //~ distinct: panic
    }
}

#[derive(PartialEq, Eq, PartialOrd)]
struct Job(u8);

impl Ord for Job {
    fn cmp(&self, other: &Job) -> std::cmp::Ordering {
        other.0.cmp(&self.0)
    }
}

#[ensures(true)]
fn own_order() {
    let mut jobs = BinaryHeap::new();
    jobs.push(Job(1));
    jobs.push(Job(2));
    let top = jobs.peek().unwrap().0;
    assert!(jobs.pop().unwrap().0 == top && (top == 1 || top == 2));
    //+ trusts_order: assert!(top == 2); //~ trusts_order: panic
}

#[invariant(!self.is_busy)]
struct Pool<T> {
    jobs: BinaryHeap<T>,
    is_busy: bool,
}

impl<T: Ord> Pool<T> {
    #[ensures(true)]
    fn add(&mut self, job: T) {
        //+ order_panics: self.is_busy = true;
        self.jobs.push(job); //~ order_panics: invariant: comparing two of
        self.is_busy = false;
    }
}

fn main() {
    due(&mut BinaryHeap::from([Reverse(3), Reverse(9)]), 5);
    numbers(&mut BinaryHeap::from([1, 2, 3]));
    own_order();
    Pool { jobs: BinaryHeap::new(), is_busy: false }.add(1);
}

//? gone empty distinct
