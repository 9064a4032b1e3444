//! The product of a tree's values is printed once, modulo 2^64.

#[refine::ats]
pub mod multiplying {
    pub enum Tree {
        Leaf,
        Node(Box<Tree>, Int, Box<Tree>),
    }

    pub struct State {
        tree: Tree,
        #[observe(stdout)]
        out: Output,
    }

    const MODULUS: u128 = 1 << 64;

    fn product(tree: Tree) -> Int {
        match tree {
            Tree::Leaf => 1,
            Tree::Node(left, value, right) => {
                value * product(left) % MODULUS * product(right) % MODULUS
            }
        }
    }

    #[init]
    fn init(s: &State) -> bool {
        s.out.is_empty()
    }

    #[action]
    fn announce(s: &mut State) {
        require!(s.out.is_empty());
        writeln!(s.out, "product {}", product(s.tree));
    }
}
