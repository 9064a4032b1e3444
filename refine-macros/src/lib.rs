//! The macros of Refine. Use them through the `refine-runtime` crate.
//!
//! Each macro has one expansion for all builds: ghost code goes into closures, which the runtime
//! calls in debug builds, ignores in release builds, and the verifier reads.

#![warn(missing_docs)]

mod boxed;
mod contract;
mod foreign;
mod invariants;
mod model;
mod next;
mod sightings;
mod spec;
mod start;
mod statements;
mod tokens;
mod value;
mod view;

use proc_macro::TokenStream;
use syn::Error;

/// Declares a model: an abstract transition system.
///
/// The module holds `struct State`, whose fields are the variables; an `#[init]` function; an
/// `#[action]` function for each kind of step; and any `#[invariant]` functions, types and helper
/// functions. `#[observe(stdout)]` and `#[observe(stdin)]` tie a variable to the process's I/O.
/// `#[within(..)]` and `#[bound]` bound a search, and `#[refines]` maps the state to another model's.
///
/// ```
/// # use refine::prelude::*;
/// #[ats]
/// mod door {
///     pub struct State {
///         is_open: bool,
///     }
///
///     #[init]
///     fn init(s: &State) -> bool {
///         !s.is_open
///     }
///
///     #[action]
///     fn open(s: &mut State) {
///         require!(!s.is_open);
///         s.is_open = true;
///     }
/// }
///
/// # fn main() {
/// let mut is_open = start!(door { is_open: false }, shares(is_open));
/// next!(door::open(), with(is_open));
/// # }
/// ```
#[proc_macro_attribute]
pub fn ats(args: TokenStream, item: TokenStream) -> TokenStream {
    model::ats(args.into(), item.into()).into()
}

/// Makes a struct or an enum a mathematical value. Specs can then compare it, use it as a key and quantify over it,
/// and a model can hold it. They go by its fields, whatever its own `PartialEq` does.
///
/// ```
/// # use refine::prelude::*;
/// #[derive(Clone, Copy, refine::Value)]
/// struct JobId(u64);
///
/// #[requires(id.0 < 100)]
/// #[ensures(result == JobId(id.0 + 1))]
/// fn after(id: JobId) -> JobId {
///     JobId(id.0 + 1)
/// }
/// # fn main() {
/// # }
/// ```
#[proc_macro_derive(Value)]
pub fn derive_value(item: TokenStream) -> TokenStream {
    let expansion = value::derive(item.into());
    expansion.unwrap_or_else(Error::into_compile_error).into()
}

/// Marks the function of an `#[ats]` module that says which states are initial.
///
/// ```
/// # use refine::prelude::*;
/// #[ats]
/// mod stock {
///     pub struct State {
///         items: Int,
///     }
///
///     #[init]
///     fn init(s: &State) -> bool {
///         s.items >= 0
///     }
/// }
///
/// # fn main() {
/// start!(stock { items: 3 });
/// # }
/// ```
#[proc_macro_attribute]
pub fn init(_args: TokenStream, item: TokenStream) -> TokenStream {
    let message = "`#[init]` belongs on a function in an `#[ats]` module";
    tokens::error_beside(
        Error::new(proc_macro2::Span::call_site(), message),
        item.into(),
    )
    .into()
}

/// Declares variables of the proof, not of the model.
///
/// `#[auxiliary] struct Done { evens: Int }` makes a module `done` with the variable `done::evens`.
/// `start!` hands out its shares, and `ghost!(update((half, other_half), value))` writes it.
///
/// ```
/// # use refine::prelude::*;
/// #[auxiliary]
/// struct Done {
///     jobs: Int,
/// }
///
/// # fn main() {
/// let (mut own, mut other) = start!(done { jobs: 0 }, shares(jobs)).split();
/// ghost!(update((own, other), 1));
/// prove!(other == 1);
/// # }
/// ```
#[proc_macro_attribute]
pub fn auxiliary(args: TokenStream, item: TokenStream) -> TokenStream {
    model::auxiliary(args.into(), item.into()).into()
}

/// The program's Init step: `start!(model { variable: value, .. }, shares(variable, ..))`.
///
/// Give a value to every variable that is not observed. The result is a whole `Share` of each
/// variable in `shares` and then the guards in a `guards(Name, ..)`, as a tuple if there are several, or
/// the `Instance` if there is none.
///
/// ```
/// # use refine::prelude::*;
/// # #[ats] mod tally { pub struct State { count: Int } #[init] fn init(s: &State) -> bool { s.count == 0 }
/// # #[action] fn bump(s: &mut State) { s.count += 1; } }
/// # fn main() {
/// let count = start!(tally { count: 0 }, shares(count));
/// prove!(count == 0);
/// # }
/// ```
#[proc_macro]
pub fn start(input: TokenStream) -> TokenStream {
    expression(start::expand(input.into()))
}

/// One step of the model: `next!(model::action(arguments), with(shares), operation)`.
///
/// It runs `operation`, returns its result, and checks that this was a step of the action. The
/// first argument may choose with `if` or `match`, where `()` is a stutter, and may be a closure that
/// is given the result. `assign(|s| ..)` gives the new state for an action that is a formula.
///
/// ```
/// # use refine::prelude::*;
/// # #[ats] mod tally { pub struct State { count: Int } #[init] fn init(s: &State) -> bool { s.count == 0 }
/// # #[action] fn bump(s: &mut State) { s.count += 1; } }
/// # fn main() {
/// let mut count = start!(tally { count: 0 }, shares(count));
/// let stack = &mut vec![7];
/// next!(|top| if top.is_some() { tally::bump() }, with(count), stack.pop());
/// prove!(count == 1);
/// # }
/// ```
#[proc_macro]
pub fn next(input: TokenStream) -> TokenStream {
    expression(next::expand(input.into()))
}

/// Ghost code: an expression, which gives a `Ghost` value, or statements that write `Ghost` values
/// and auxiliary variables. `ghost!(|value| statement, expression)` shows the value of an expression of the program
/// to a statement, and gives it back.
///
/// ```
/// # use refine::prelude::*;
/// # fn main() {
/// let mut level = 3;
/// let before = ghost!(level);
/// level += 1;
/// prove!(level == before + 1);
/// # }
/// ```
#[proc_macro]
pub fn ghost(input: TokenStream) -> TokenStream {
    expression(statements::ghost(input.into()))
}

/// What holds each time that a loop gets here. Write it at the top of the loop's body.
///
/// ```
/// # use refine::prelude::*;
/// # fn main() {
/// let mut total = 0;
/// for round in 0..10 {
///     loop_invariant!(total == 3 * round);
///     total += 3;
/// }
/// # }
/// ```
#[proc_macro]
pub fn loop_invariant(input: TokenStream) -> TokenStream {
    expression(statements::condition("loop_invariant", input.into()))
}

/// An assertion that is proved, checked in debug builds and absent from release builds.
///
/// ```
/// # use refine::prelude::*;
/// # fn main() {
/// let sizes = vec![1, 2];
/// prove!(forall(sizes, |size| size > 0));
/// # }
/// ```
#[proc_macro]
pub fn prove(input: TokenStream) -> TokenStream {
    expression(statements::condition("prove", input.into()))
}

/// A fact that the verifier takes on trust and counts as an assumption. Debug builds check it.
///
/// ```
/// # use refine::prelude::*;
/// # fn main() {
/// let arguments = std::env::args().count();
/// assume!(arguments > 0);
/// # }
/// ```
#[proc_macro]
pub fn assume(input: TokenStream) -> TokenStream {
    expression(statements::condition("assume", input.into()))
}

/// A precondition: what callers must prove.
///
/// ```
/// # use refine::prelude::*;
/// #[requires(parts > 0)]
/// fn share_of(total: u32, parts: u32) -> u32 {
///     total / parts
/// }
/// # fn main() {
/// # }
/// ```
#[proc_macro_attribute]
pub fn requires(args: TokenStream, item: TokenStream) -> TokenStream {
    contract::defer("requires", args.into(), item.into()).into()
}

/// A postcondition: what callers learn. `result` is the value returned, and `old(e)` is the value
/// of `e` on entry.
///
/// ```
/// # use refine::prelude::*;
/// #[ensures(result == old(*level) && *level == 0)]
/// fn drain(level: &mut u32) -> u32 {
///     std::mem::take(level)
/// }
/// # fn main() {
/// # }
/// ```
#[proc_macro_attribute]
pub fn ensures(args: TokenStream, item: TokenStream) -> TokenStream {
    contract::defer("ensures", args.into(), item.into()).into()
}

/// Takes a function's contract on trust, without looking at its body. It counts as an assumption.
///
/// ```
/// # use refine::prelude::*;
/// #[trusted]
/// #[ensures(result >= 1)]
/// fn cores() -> usize {
///     std::thread::available_parallelism().map_or(1, usize::from)
/// }
/// # fn main() {
/// # }
/// ```
#[proc_macro_attribute]
pub fn trusted(args: TokenStream, item: TokenStream) -> TokenStream {
    contract::defer("trusted", args.into(), item.into()).into()
}

/// Makes a function's contract that of the foreign function which its body calls, with the parameters in order.
///
/// The foreign function is taken to keep the contract, and not to panic if the precondition holds. It counts as
/// an assumption.
///
/// ```
/// # use refine::prelude::*;
/// #[foreign]
/// #[ensures(result < 1000)]
/// fn subsec_millis(time: &std::time::Duration) -> u32 {
///     time.subsec_millis()
/// }
/// # fn main() {
/// # }
/// ```
///
/// With arguments, it says what another crate's type is or what its function does. `docs/libraries.md` has them all.
///
/// ```
/// # use refine::prelude::*;
/// # mod spin { pub use std::cell::{RefCell as Mutex, RefMut as MutexGuard}; }
/// #[foreign(lock)]
/// type Lock<T> = spin::Mutex<T>;
///
/// #[foreign(guard(exclusive))]
/// type Held<'a, T> = spin::MutexGuard<'a, T>;
/// # fn main() {
/// # }
/// ```
#[proc_macro_attribute]
pub fn foreign(args: TokenStream, item: TokenStream) -> TokenStream {
    foreign::expand(args.into(), item.into()).into()
}

/// Declares a function to be one I/O operation: `#[observed(|s: &mut model::State| s.sent.push(line))]`.
///
/// The statements say what it does to the model's `#[observe]` variables, and may use the parameters and `result`.
/// It can be called only in a `next!` of that model. It counts as an assumption.
///
/// ```
/// # use refine::prelude::*;
/// # #[ats] mod journal { pub struct State { #[observe] written: Seq<Int> } #[init] fn init(_s: &State) -> bool { true }
/// # #[action] fn write(s: &mut State, record: Int) { s.written.push(record); } }
/// #[observed(|s: &mut journal::State| s.written.push(record))]
/// fn write_record(device: &mut Vec<u8>, record: u8) {
///     device.push(record);
/// }
///
/// # fn main() {
/// let model = start!(journal { written: [] });
/// next!(journal::write(7), with(model), write_record(&mut Vec::new(), 7));
/// # }
/// ```
#[proc_macro_attribute]
pub fn observed(args: TokenStream, item: TokenStream) -> TokenStream {
    contract::defer("observed", args.into(), item.into()).into()
}

/// Lets a function, or every function of an inline module, panic. Invariants must still hold when it
/// unwinds.
///
/// ```
/// # use refine::prelude::*;
/// #[allow_panics]
/// #[ensures(result > 0)]
/// fn checked(port: u16) -> u16 {
///     assert!(port != 0, "a port cannot be zero");
///     port
/// }
/// # fn main() {
/// # }
/// ```
#[proc_macro_attribute]
pub fn allow_panics(args: TokenStream, item: TokenStream) -> TokenStream {
    contract::allow_panics(args.into(), item.into()).into()
}

/// Declares that the future of an `async fn` can be dropped at any `await` without loss: it has then taken no
/// step, and changed nothing that its caller can see. `verify` proves that.
///
/// ```
/// # use refine::prelude::*;
/// # async fn pause() {}
/// #[cancel_safe]
/// async fn take(items: &mut Vec<u32>) -> Option<u32> {
///     pause().await;
///     items.pop()
/// }
/// # fn main() {
/// # }
/// ```
#[proc_macro_attribute]
pub fn cancel_safe(args: TokenStream, item: TokenStream) -> TokenStream {
    contract::defer("cancel_safe", args.into(), item.into()).into()
}

/// What holds of every value of a struct or an enum whenever other code can see it. On the type
/// inside a lock, this is the lock's invariant.
///
/// `#[invariant(|label: Type| ..)]` is what holds of a message on a channel with that label.
///
/// It also lets a field that holds locks or atomics have `#[invariant(|index, content| ..)]` and
/// `#[rank(..)]`, and a ghost field `#[mirrors(..)]`, `#[kept_by(..)]` or `#[counted_by(..)]`.
///
/// ```
/// # use refine::prelude::*;
/// #[invariant(self.start <= self.end)]
/// struct Window {
///     start: u32,
///     end: u32,
/// }
///
/// # fn main() {
/// let window = std::sync::Mutex::new(Window { start: 0, end: 4 });
/// let guard = window.lock().unwrap();
/// let _length = guard.end - guard.start;
/// # }
/// ```
#[proc_macro_attribute]
pub fn invariant(args: TokenStream, item: TokenStream) -> TokenStream {
    invariants::defer(args.into(), item.into()).into()
}

/// A function for use in specs. Its body is a spec, so its integers are `Int`s.
///
/// It may call itself, on a field of one parameter or with `#[decreases(measure)]` after this attribute.
///
/// ```
/// # use refine::prelude::*;
/// #[pure]
/// fn is_even(number: Int) -> bool {
///     number % 2 == 0
/// }
///
/// # fn main() {
/// prove!(is_even(4));
/// # }
/// ```
#[proc_macro_attribute]
pub fn pure(args: TokenStream, item: TokenStream) -> TokenStream {
    statements::pure(args.into(), item.into()).into()
}

/// A proof that its `#[ensures]` follows from its `#[requires]`. Use it with `ghost!(name(arguments))`.
///
/// Its body is a spec that may `prove!` and use lemmas. It may use itself, on a field of one parameter or
/// with `#[decreases(measure)]` after this attribute.
///
/// ```
/// # use refine::prelude::*;
/// #[pure]
/// #[decreases(n)]
/// fn triangle(n: Int) -> Int {
///     if n <= 0 { 0 } else { n + triangle(n - 1) }
/// }
///
/// #[lemma]
/// #[decreases(n)]
/// #[ensures(triangle(n) >= n && triangle(n) >= 0)]
/// fn grows(n: Int) {
///     if n > 0 {
///         grows(n - 1);
///     }
/// }
///
/// # fn main() {
/// ghost!(grows(9));
/// prove!(triangle(9) >= 9);
/// # }
/// ```
#[proc_macro_attribute]
pub fn lemma(args: TokenStream, item: TokenStream) -> TokenStream {
    contract::defer("lemma", args.into(), item.into()).into()
}

#[doc(hidden)]
#[proc_macro_attribute]
pub fn __contract(args: TokenStream, item: TokenStream) -> TokenStream {
    contract::expand(args.into(), item.into()).into()
}

#[doc(hidden)]
#[proc_macro_attribute]
pub fn __invariants(args: TokenStream, item: TokenStream) -> TokenStream {
    invariants::expand(args.into(), item.into()).into()
}

fn expression(expansion: syn::Result<proc_macro2::TokenStream>) -> TokenStream {
    expansion.unwrap_or_else(tokens::error_expression).into()
}
