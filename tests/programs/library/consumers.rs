use refine::prelude::*;

#[requires(items.len() == 3 && items[0] == 4 && items[1] == 1 && items[2] == 6)]
fn computing(items: &[u8]) {
    for less in items.iter().filter_map(|item| item.checked_sub(2)) {
        assert!(less == 2 || less == 4);
    }
    //+ all_kept: assert!(items.iter().filter_map(|item| item.checked_sub(2)).count() == 3); //~ all_kept: panic
    assert!(items.iter().min_by_key(|item| **item / 7) == Some(&4));
    assert!(items.iter().max_by_key(|item| **item / 4) == Some(&6));
    //+ first_of_greatest: assert!(items.iter().max_by_key(|item| **item / 4) == Some(&4)); //~ first_of_greatest: panic
    //+ key_panics: items.iter().min_by_key(|item| **item - 2); //~ key_panics: panic: for some item
    assert!(items.iter().try_for_each(|item| if *item == 4 { Ok(()) } else { Err(*item) }) == Err(1));
    assert!(items.iter().try_for_each(|item| (*item > 0).then_some(())).is_some());
    //+ stops: items.iter().try_for_each(|item| (*item > 1).then_some(())).unwrap(); //~ stops: panic: unwrap
}

#[ensures(true)]
fn with_effects(words: &[String], count: u8) {
    let numbers: Vec<u8> = words.iter().filter_map(|word| word.parse().ok()).collect();
    assert!(numbers.len() <= words.len());
    //+ all_parsed: assert!(numbers.len() == words.len()); //~ all_parsed: panic
    let outcome = (0..count).try_for_each(|n| { eprintln!("{}", n + 1); n.checked_sub(1).map(drop) });
    //+ may_stop: outcome.unwrap(); //~ may_stop: panic: unwrap
    //+ no_item: (0..count).min_by_key(|n| *n).unwrap(); //~ no_item: panic: unwrap
}

#[invariant(self.count == self.items.len())]
struct Store<T> {
    items: Vec<T>,
    count: usize,
}

impl<T> Store<T> {
    #[ensures(true)]
    fn add_all(&mut self, more: Vec<T>) {
        for item in more {
            self.items.push(item);
            //+ items_left: if self.items.len() > 9 { break; }
        } //~ items_left: invariant: the destructor of
        self.count = self.items.len();
    }
}

#[ensures(true)]
fn far_along(end: u128, distance: usize) {
    let _ = (0..end).enumerate().skip(1).next();
    let _ = (0..distance).enumerate().skip(distance).next();
        //+ strides: let _ = (0..end).enumerate().step_by(200).next(); //~ strides: overflow
    //+ counter_wraps: let _ = (0..end).enumerate().skip(distance).skip(1).next(); //~ counter_wraps: overflow
}

fn main() {
    far_along(3, 1);
    computing(&[4, 1, 6]);
    with_effects(&["1".into()], 2);
    Store { items: Vec::new(), count: 0 }.add_all(vec![1]);
}

//? all_kept first_of_greatest key_panics stops
