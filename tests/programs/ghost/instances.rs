use refine::prelude::*;

#[auxiliary]
struct Tally {
    total: Int,
}

#[ensures(result.0 == first && result.0.same_instance(&result.1))]
fn halves(first: u8) -> (Half<tally::total>, Half<tally::total>) {
    start!(tally { total: first }, shares(total)).split()
}

fn main() {
    let (mut a, mut b) = halves(1);
    let (mut c, mut d) = halves(2);
    prove!(b == 1 && d == 2);
    //+ vacuous: prove!(false); //~ vacuous: assertion
    //+ mixed: ghost!(update((a, c), 3)); loop {} //~ mixed: instance
    ghost!(update((a, b), a + 4));
    ghost!(update((c, d), 0));
    prove!(b == 5);
    //+ joined: a.join(d); //~ joined: instance
}

//= mixed: written with 1 of its 2 shares
//= joined: belong to two instances
