use refine::prelude::*;

#[ats]
mod shapes {
    pub enum Tree {
        Leaf,
        Node(Box<Tree>, Box<Tree>),
    }

    pub struct State {}

    #[init]
    fn init(_s: &State) -> bool {
        true
    }

    //+ in_the_model: #[lemma] #[ensures(false)] fn anything() {} //~ in_the_model: postcondition

    fn size(tree: Tree) -> Int {
        match tree {
            Tree::Leaf => 1,
            Tree::Node(left, right) => size(left) + size(right),
        }
    }
}
use shapes::{Tree, size};

#[lemma]
#[ensures(size(tree) >= 1)]
fn never_empty(tree: Tree) {
    if let Tree::Node(left, right) = tree {
        never_empty(left);
        never_empty(right);
        //+ on_itself: never_empty(tree); //~ on_itself: termination: can use itself without end
    }
}

//+ on_a_spec_function: #[pure] #[ensures(result == 0)] fn one() -> Int { 1 } //~ on_a_spec_function: unsupported: a lemma of its own

#[pure]
#[decreases(n)]
fn triangle(n: Int) -> Int {
    if n <= 0 { 0 } else { triangle(n - 1) + n }
}

#[lemma]
#[decreases(n)]
#[requires(n >= 0)]
#[ensures(triangle(n) >= n)] //~ no_induction: postcondition
//+ untrue: #[ensures(triangle(n) <= n)] //~ untrue: postcondition: triangle(n) <= n
fn grows(n: Int) {
    if n > 0 {
        grows(n - 1); //- no_induction
        prove!(triangle(n) == triangle(n - 1) + n);
        //+ upwards: grows(n + 1); //~ upwards: termination: can use itself without end
        //+ each_other: helper(n); //~ each_other: unsupported: lemmas that use each other
    }
}

//+ each_other: #[lemma] #[requires(n > 0)] #[ensures(false)] fn helper(n: Int) { grows(n); } //~ each_other: unsupported: lemmas that use each other

#[ensures(result == old(amounts.len()))]
fn count(amounts: &[u8]) -> usize {
    let (mut seen, mut total) = (ghost!(Seq::<Int>::new()), 0_u128);
    for (index, amount) in amounts.iter().enumerate() {
        loop_invariant!(seen.len() == index && total == seen.sum() && total <= 255 * index); //~ wrong_sum: loop-invariant: seen.sum()
        ghost!(seen.push(amount));
        //+ wrong_sum: ghost!(seen[0] = 0);
        total += u128::from(*amount);
    }
    amounts.len()
}

fn main() {
    let n = count(&[1, 2]);
    ghost!(grows(n););
    //+ negative: ghost!(grows(n - 3);); //~ negative: precondition: n >= 0
    //= negative: the precondition `n >= 0` is false
    //+ executed: grows(1.into()); //~ executed: ghost-read
    prove!(triangle(n) >= n);
}
//? wrong_sum
