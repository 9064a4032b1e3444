//! Misuses of ghost state that the compiler refuses, in the notation of `tests/src/cases.rs`.
//! Each has a function of its own, since a type error hides those of the borrow checker.

//% counting.rs
type Count = Share<counting::count>;

fn cloned(count: &Count) {
    let _: Instance<_> = Instance::clone(&count.instance());
    //+ all: let _ = Count::clone(count); //~ all: E0277: Clone
}

fn by_default() {
    let _ = Option::<Count>::default();
    //+ all: let _ = Count::default(); //~ all: E0599: `default`
}

#[requires(one == 0 && one.same_instance(&other))]
fn passed_twice(mut one: Half<counting::count>, mut other: Half<counting::count>) {
    next!(counting::emit(), with(one, other), println!("0"));
    //+ all: next!(counting::emit(), with(one, one), println!("1")); //~ all: E0499: more than once
}

struct Parcel(u8);

impl Parcel {
    fn weight(&self) -> u8 {
        self.0
    }

    fn into_weight(self) -> u8 {
        self.0
    }

    fn empty(&mut self) -> u8 {
        std::mem::take(&mut self.0)
    }
}

fn moved(parcel: Parcel) {
    let _ = ghost!(parcel.weight());
    //+ all: let _ = ghost!(parcel.into_weight()); //~ all: E0507: cannot move
}

fn dropped(parcel: Parcel) {
    //+ all: ghost!(drop::<Parcel>(parcel);); //~ all: E0277: takes references and mathematical values
    drop(parcel);
}

fn written(mut parcel: Parcel) {
    parcel.empty();
    //+ all: let _ = ghost!(parcel.empty()); //~ all: E0596: cannot borrow
}

fn prints() {
    eprintln!("seen");
    //+ all: ghost!(eprintln!("seen");); //~ all: : only the macros
}

fn jumps() {
    loop {
        //+ all: ghost!(break;); //~ all: : cannot jump out
        break;
    }
}

fn loops(mut rounds: Ghost<Int>) {
    ghost!(if rounds > 0 { rounds += 1 });
    //+ all: ghost!(while rounds > 0 { rounds += 1 }); //~ all: : cannot loop
}

#[derive(Clone, Debug)]
struct Noted(Ghost<Int>);

/// Ghost code has no name for the value that a borrow will leave.
fn lent() {
    let mut level = 0;
    let loan = &mut level;
    //+ all: prove!(level == 1); //~ all: E0502: borrowed as mutable
    *loan = 1;
    prove!(level == 1);
}

fn main() {}
