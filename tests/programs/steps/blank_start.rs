use refine::prelude::*;

#[ats]
mod shop {
    pub struct State { stock: Int, sold: Seq<Int>, prices: Map<Text, Int>, is_open: bool, owner: Owner }

    pub enum Owner { Nobody, Somebody }

    #[init]
    fn init(s: &State) -> bool {
        s.stock > 0 && s.sold.is_empty() && s.prices.is_empty() && !s.is_open
    }
}

fn main() {
    let (stock, _owner) = start!(shop { stock: 3, .. }, shares(stock, owner)); //- zero
    //+ zero: let (stock, _owner) = start!(shop { .. }, shares(stock, owner)); //~ zero: init
    //= zero: cannot start
    prove!(stock == 3);
    //+ unknown: prove!(_owner == shop::Owner::Somebody); //~ unknown: assertion
}
