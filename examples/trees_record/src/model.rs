//! Each record is a value of the tree that beats the last, and the maximum is the last record.

#[refine::ats]
pub mod records {
    pub enum Tree {
        Leaf,
        Node(Box<Tree>, Int, Box<Tree>),
    }

    pub struct State {
        tree: Tree,
        best: Int,
        #[observe(stdout)]
        out: Output,
    }

    fn values(tree: Tree) -> Set<Int> {
        match tree {
            Tree::Leaf => Set::new(),
            Tree::Node(left, n, right) => {
                Set::range(n..=n).union(values(left)).union(values(right))
            }
        }
    }

    #[init]
    fn init(s: &State) -> bool {
        s.best == 0 && s.out.is_empty()
    }

    #[action]
    fn record(s: &mut State, value: Int) {
        require!(values(s.tree).contains(value) && value > s.best);
        writeln!(s.out, "record {value}");
        s.best = value;
    }

    #[action]
    fn maximum(s: &mut State) {
        require!(forall(values(s.tree), |value| value <= s.best));
        writeln!(s.out, "maximum {}", s.best);
    }

    #[invariant]
    fn the_record_is_real(s: &State) -> bool {
        s.best == 0 || values(s.tree).contains(s.best)
    }

    #[invariant]
    fn the_record_only_grows(s: &State, later: &State) -> bool {
        later.tree == s.tree && later.best >= s.best
    }
}
