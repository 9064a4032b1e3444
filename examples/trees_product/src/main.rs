//! Multiplies the values of a binary tree stored in an array, one thread a left subtree.

mod model;

use model::multiplying::{self, Tree};
use refine::prelude::*;
use std::{env, thread};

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

#[ensures(result == multiplying::product(tree_at(tree, node)))]
fn product(tree: &[u64], node: usize) -> u64 {
    if node >= tree.len() {
        return 1;
    }
    let (left, right) = thread::scope(|scope| {
        let left = scope.spawn(|| product(tree, 2 * node + 1));
        let right = product(tree, 2 * node + 2);
        (left.join().unwrap(), right)
    });
    tree[node].wrapping_mul(left).wrapping_mul(right)
}

fn main() {
    let tree: Vec<u64> = env::args().filter_map(|n| n.parse().ok()).collect();
    let (mut whole, mut out) = start!(
        multiplying {
            tree: tree_at(tree, 0)
        },
        shares(tree, out)
    );
    let result = product(&tree, 0);
    next!(
        multiplying::announce(),
        with(whole, out),
        println!("product {result}")
    );
}
