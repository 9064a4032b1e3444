//! Money moves between accounts that can afford it, and none is made or lost.

#[refine::ats]
pub mod ledger {
    pub struct State {
        balances: Map<Int, Int>,
        total: Int,
        #[observe(stdout)]
        out: Output,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.total == s.balances.sum() && s.out.is_empty()
    }

    #[action]
    fn transfer(s: &mut State, from: Int, to: Int, amount: Int) {
        require!(from != to && 0 <= amount && amount <= s.balances[from]);
        writeln!(s.out, "move {amount} from {from} to {to}");
        s.balances[from] -= amount;
        s.balances[to] += amount;
    }

    #[invariant]
    fn the_sum_is_constant(s: &State) -> bool {
        s.balances.sum() == s.total
    }
}
