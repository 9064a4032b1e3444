//! Numbers below the limit are sold in order, and each sold one is printed at most once.

#[refine::ats]
pub mod sales {
    pub struct State {
        limit: Int,
        sold: Int,
        unprinted: Map<Int, ()>,
        #[observe(stdout)]
        out: Output,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.sold == 0 && s.unprinted.is_empty() && s.out.is_empty()
    }

    #[action]
    fn sell(s: &mut State) {
        require!(s.sold < s.limit);
        s.unprinted.insert(s.sold, ());
        s.sold += 1;
    }

    #[action]
    fn print(s: &mut State, ticket: Int) {
        require!(s.unprinted.contains_key(ticket));
        writeln!(s.out, "ticket {ticket}");
        s.unprinted.remove(ticket);
    }

    #[invariant]
    fn only_sold_ones_wait(s: &State) -> bool {
        forall(s.unprinted.keys(), |ticket| ticket < s.sold)
    }

    #[invariant]
    fn the_limit_is_fixed(s: &State, later: &State) -> bool {
        later.limit == s.limit
    }
}
