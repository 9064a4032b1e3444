// What only the real run has. It describes each value as Rust code, so the generator need not know its type.

/// Gives a condition on `v`, a reference to this value, or nothing if the type shows nothing.
trait Seen {
    fn seen(&self) -> String;
    fn literal(&self) -> Option<String>;
}

impl<T: ?Sized> Seen for T {
    default fn seen(&self) -> String { String::new() }
    default fn literal(&self) -> Option<String> { None }
}

fn all(facts: Vec<String>) -> String {
    Vec::from_iter(facts.into_iter().filter(|fact| !fact.is_empty())).join(" && ")
}

fn within(place: &str, fact: String) -> String {
    if fact.is_empty() { fact } else { format!("({{ let v = &{place}; {fact} }})") }
}

fn variant(value: &str, pattern: &str, fact: String) -> String {
    let fact = if fact.is_empty() { "true" } else { &fact };
    format!("(match {value} {{ {pattern} => {fact}, _ => false }})")
}

macro_rules! literals {
    ($($ty:ty),*) => {$(
        impl Seen for $ty {
            fn seen(&self) -> String { format!("*v == {self:?}") }
            fn literal(&self) -> Option<String> { Some(format!("{self:?}")) }
        }
    )*};
}

literals!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, bool, char, Plain);

macro_rules! seen {
    ($([$($generics:tt)*] $($ty:ty),+ => |$own:ident| $fact:expr;)*) => {$(
        seen!(@each [$($generics)*] $own $fact; $($ty),+);
    )*};
    (@each $generics:tt $own:ident $fact:expr; $($ty:ty),+) => { $(seen!(@one $generics $own $fact; $ty);)+ };
    (@one [$($generics:tt)*] $own:ident $fact:expr; $ty:ty) => {
        impl<$($generics)*> Seen for $ty {
            fn seen(&self) -> String { let $own = self; $fact }
        }
    };
}

/// A collection of items without a size can be very long.
const SHOWN: usize = 4;

fn sized(len: usize, facts: &mut dyn Iterator<Item = String>) -> String {
    all([format!("v.len() == {len}")].into_iter().chain(facts.take(SHOWN)).collect())
}

fn member(key: Option<String>) -> String {
    key.map_or(String::new(), |key| format!("v.contains(&{key})"))
}

fn pair(key: Option<String>, value: String) -> String {
    key.map_or(String::new(), |key| variant(&format!("v.get(&{key})"), "Some(v)", value))
}

seen! {
    [] BadDrop, BadClone, BadDefault, BadHash, BadFormat, BadComparison, Counted<'_>, Guarded, Checked => |own| format!("v.0 == {}", own.0);
    [] str, String => |own| format!("&*v == {own:?}");
    [] Ordering => |own| variant("*v", &format!("Ordering::{own:?}"), String::new());
    [] Duration => |own| format!("v.as_nanos() == {}", own.as_nanos());
    [T: ?Sized] &T, &mut T, Box<T>, Rc<T>, Arc<T>, std::mem::ManuallyDrop<T> => |own| within("**v", T::seen(own));
    [P: std::ops::Deref] Pin<P> => |own| within("**v", <P::Target>::seen(own));
    [T] std::cmp::Reverse<T> => |own| within("v.0", T::seen(&own.0));
    [A, B] (A, B) => |own| all(vec![within("v.0", A::seen(&own.0)), within("v.1", B::seen(&own.1))]);
    [T] Option<T> => |own| match own {
        Some(own) => variant("&*v", "Some(v)", T::seen(own)),
        None => "v.is_none()".to_owned(),
    };
    [T, E] Result<T, E> => |own| match own {
        Ok(own) => variant("&*v", "Ok(v)", T::seen(own)),
        Err(own) => variant("&*v", "Err(v)", E::seen(own)),
    };
    [T] [T], Vec<T>, VecDeque<T> => |own| {
        sized(own.len(), &mut own.iter().enumerate().map(|(at, item)| within(&format!("v[{at}]"), T::seen(item))))
    };
    [T, const N: usize] [T; N] => |own| all(Vec::from_iter((0..N).map(|at| within(&format!("v[{at}]"), T::seen(&own[at])))));
    [] bytes::Bytes, bytes::BytesMut => |own| within("**v", <[u8]>::seen(own));
    [T] BinaryHeap<T> => |own| format!("v.len() == {}", own.len());
    [T] HashSet<T>, BTreeSet<T>, indexmap::IndexSet<T> => |own| sized(own.len(), &mut own.iter().map(|key| member(T::literal(key))));
    [K, V] HashMap<K, V>, BTreeMap<K, V>, indexmap::IndexMap<K, V> => |own| {
        sized(own.len(), &mut own.iter().map(|(key, value)| pair(K::literal(key), V::seen(value))))
    };
}

/// As `Seen`, but `v` is mutable, so that an iterator can show its first items.
trait Pulled {
    fn pull(&mut self) -> String;
}

impl<T> Pulled for T {
    default fn pull(&mut self) -> String { T::seen(self) }
}

impl<I: Iterator> Pulled for I {
    fn pull(&mut self) -> String {
        // Those of a channel would block, and those of an endless range may search for good.
        if self.size_hint().1.is_none_or(|most| most > 100) { return String::new() }
        all(Vec::from_iter((0..2).map(|_| within("Iterator::next(v)", self.next().seen()))))
    }
}

type Program = fn(&mut Witness, Lock, &mut Vec<String>);

fn outcome(program: Program) -> String {
    let mut witness = Witness { inside: false, size: 0, ruled_out: 0 };
    let (lock, mut seen): (Lock, _) = (Box::leak(Box::new(parking_lot::Mutex::new(Whole(true)))), Vec::new());
    light(0);
    let run = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| program(&mut witness, lock, &mut seen)));
    light(0);
    let is_broken = IS_BROKEN.swap(false, SeqCst) || lock.try_lock().is_some_and(|whole| !whole.0);
    match run {
        _ if is_broken => "breaks\t".to_owned(),
        Ok(()) => format!("returns\t{}", seen.join("\t")),
        Err(_) if witness.inside => format!("panics\t{}", witness.size),
        Err(_) => "lost".to_owned(),
    }
}

/// A `~` marks each fact that another run does not repeat.
fn repeated(program: Program) -> String {
    let first = outcome(program);
    let Some(facts) = first.strip_prefix("returns\t") else { return first };
    let others = Vec::from_iter((0..REPEATS).map(|_| outcome(program)));
    let marked = facts.split('\t').enumerate().map(|(at, fact)| {
        let is_repeated = others.iter().all(|other| other.split('\t').nth(at + 1) == Some(fact));
        format!("\t{}{fact}", if is_repeated { "" } else { "~" })
    });
    "returns".to_owned() + &String::from_iter(marked)
}

const REPEATS: usize = 6;

/// Starts at the program that the argument names, and exits at one that blocks.
fn run_all(programs: &'static [Program]) {
    std::panic::set_hook(Box::new(|_| ()));
    for &program in &programs[std::env::args().nth(1).unwrap().parse().unwrap()..] {
        let (sender, receiver) = mpsc::channel();
        let thread = std::thread::spawn(move || sender.send(repeated(program)));
        let Ok(outcome) = receiver.recv_timeout(Duration::from_millis(400)) else { std::process::exit(1) };
        // Its thread-local values must be gone before the next fuse is lit.
        thread.join();
        IS_BROKEN.store(false, SeqCst);
        println!("\noutcome\t{outcome}");
    }
}
