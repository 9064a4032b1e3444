//! Searches a binary tree in parallel and announces each value that beats the record.

mod model;

use model::records::{self, State, Tree, values};
use parking_lot::Mutex;
use refine::prelude::*;
use std::env;

/// The tree that the array holds at `node`.
#[pure]
#[decreases(items.len() - node)]
fn tree_at(items: Seq<Int>, node: Int) -> Tree {
    if node < 0 || node >= items.len() {
        return Tree::Leaf;
    }
    let (left, right) = (tree_at(items, 2 * node + 1), tree_at(items, 2 * node + 2));
    Tree::Node(Box::new(left), items[node], Box::new(right))
}

#[invariant(self.share == self.best)]
struct Record {
    best: u64,
    share: Share<records::best>,
}

#[requires(known(|s: &State| values(s.tree).contains(value)))]
#[ensures(known(|s: &State| value <= s.best))]
fn offer(value: u64, record: &Mutex<Record>) {
    let mut record = record.lock();
    if value > record.best {
        next!(
            records::record(value),
            with(record.share),
            println!("record {value}")
        );
        record.best = value;
    }
}

#[requires(known(|s: &State| values(tree_at(tree, node)).is_subset(values(s.tree))))]
#[ensures(known(|s: &State| forall(values(tree_at(tree, node)), |n| n <= s.best)))]
fn visit(tree: &[u64], node: usize, record: &Mutex<Record>) {
    if node >= tree.len() {
        return;
    }
    offer(tree[node], record);
    crossbeam::scope(|scope| {
        let left = scope.spawn(|_| visit(tree, 2 * node + 1, record));
        visit(tree, 2 * node + 2, record);
        left.join().unwrap();
    })
    .unwrap();
}

fn main() {
    let tree: Vec<u64> = env::args().filter_map(|n| n.parse().ok()).collect();
    let share = start!(
        records {
            tree: tree_at(tree, 0),
            best: 0
        },
        shares(best)
    );
    let model = share.instance();
    let record = Mutex::new(Record { best: 0, share });
    visit(&tree, 0, &record);
    let best = record.lock().best;
    next!(records::maximum(), with(model), println!("maximum {best}"));
}
