//! Generic code can rely on the traits of `Value` for a view and for a model's variable.
use refine::prelude::*;
use refine::{Value, Variable, View};

struct Witnessed<T: Value>(Ghost<T>);

fn of_a_view<T: View>(_: Witnessed<T::Math>, _: Witnessed<<T as View>::Math>) {}

fn of_a_number<T: View<Math = Int>>(_: Witnessed<T::Math>) {}

fn of_a_variable<V: Variable>(share: Share<V>, _: Option<Witnessed<V::Value>>, _: Option<Instance<<V as Variable>::Model>>) -> Share<V> {
    share
}

#[ensures(result == first)]
fn pick<T: View>(first: T) -> T {
    first
}

fn main() {
    assert!(pick(1u8) == 1);
}
