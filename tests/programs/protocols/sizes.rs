//! The sizes of different sets are related, and so are the sums of maps.
use refine::prelude::*;

#[lemma]
#[requires(q.is_subset(Set::range(0..n)) && r.is_subset(Set::range(0..n)))]
#[requires(2 * q.len() > n)] //- halves
#[requires(2 * r.len() >= n && n > 0)]
//+ halves: #[requires(2 * q.len() >= n)]
#[ensures(!q.intersection(r).is_empty())] //~ halves: postcondition
fn majorities_meet(n: Int, q: Set<Int>, r: Set<Int>) {}

#[lemma]
#[requires(q.is_subset(all) && 2 * q.len() > all.len() && 2 * r.len() > all.len())]
#[requires(r.is_subset(all))] //- strangers
#[ensures(exists(q, |name| r.contains(name)))] //~ strangers: postcondition
fn of_any_type(all: Set<Text>, q: Set<Text>, r: Set<Text>) {}

#[lemma]
#[ensures(a.union(b).len() + a.intersection(b).len() == a.len() + b.len())] //- disjoint
//+ disjoint: #[ensures(a.union(b).len() == a.len() + b.len())] //~ disjoint: postcondition
fn inclusion_and_exclusion(a: Set<Text>, b: Set<Text>) {}

#[lemma]
#[requires(a.is_subset(b) && a != b)]
#[ensures(a.len() < b.len())]
fn smaller(a: Set<Int>, b: Set<Int>) {}

#[lemma]
#[requires(n >= 2)] //- backwards
#[ensures(Set::range(2..n).len() == n - 2)] //~ backwards: postcondition
fn of_a_range(n: Int) {}

#[lemma]
#[requires(forall(stock.keys(), |item| stock[item] >= 0))] //- debts
#[requires(stock.contains_key(item))]
#[ensures(stock[item] <= stock.sum())] //~ debts: postcondition
fn part_of_a_sum(stock: Map<Int, Int>, item: Int) {}

#[lemma]
#[ensures(Map::from_fn(Set::range(0..n), |_| 0).sum() == 0)]
fn of_zeros(n: Int) {}

#[lemma]
#[requires(forall(yes, |node| 0 <= node && node < 3))] //- any_node
#[ensures(exists(subsets(0..3), |some| yes == some))] //~ any_node: postcondition
fn is_a_subset(yes: Set<Int>) {}

//? halves strangers disjoint backwards debts any_node

fn main() {
    prove!(forall(subsets([4, 7]), |some| !some.contains(5)));
}
