//! What the items of a program are called. They all draw on the same few names, so that each is the decoy of the others.

use super::scopes::RESERVED;
use fastrand::Rng;

/// A library's item whose names and signature a program can borrow: the path that is imported, the modules, a type, a
/// trait, a function, a constant, and a use in which `$` is the import. A function takes `&self`, a number `n`, both or neither.
const ORIGINALS: &str = "\
std::vec::Vec | std::vec | Vec | Extend | len(&self) -> usize | MAX | $::len(&::std::vec![1u32, 2])
std::collections::VecDeque | collections | VecDeque | Iterator | len(&self) -> usize | LEN | $::<u32>::len(&$::new())
std::string::String | string | String | ToString | len(&self) -> usize | N | $::len(&$::new())
core::option::Option | core::option | Option | Default | unwrap_or(&self, n) -> u32 | None | $::unwrap_or($::Some(2u32), 1)
core::option::Option::Some | option | Some | Clone | unwrap(&self) -> u32 | Some | $(2u32).unwrap()
core::result::Result | result | Result | From | unwrap(&self) -> u32 | Ok | $::<u32, u32>::Ok(2).unwrap()
std::boxed::Box | boxed | Box | Deref | new(n) -> u32 | N | *$::new(2u32)
std::sync::Arc | std::sync | Arc | Send | clone(&self) -> u32 | N | *$::new(2u32)
std::sync::Mutex | sync | Mutex | Drop | lock(&self) -> u32 | N | { let _own = $::new(2u32); 2 }
core::cmp::max | core::cmp | Ordering | Ord | max(&self, n) -> u32 | Less | $(1u32, 2)
core::mem::replace | core::mem | T | Copy | replace(n) -> u32 | K | $(&mut 2u32, 1)
core::mem::drop | mem | K | Drop | drop(n) -> u32 | T | { $(1u32); 2 }
std::process::exit | process | Range | PartialEq | exit(n) -> u32 | N | { let _own = $; 2 }
std::os::fd::RawFd | fd | RawFd | Into | abs(&self) -> u32 | MAX | <$>::abs(-2)
core::ffi::c_int | ffi | c_int | Sized | signum(&self) -> u32 | MIN | <$>::signum(2)
core::primitive::u8 | u8 | u8 | Add | wrapping_add(&self, n) -> u32 | MAX | <$>::wrapping_add(<$>::MAX, 3)
core::primitive::i32 | i32 | i32 | Neg | abs(&self) -> u32 | MAX | <$>::abs(-2)
core::primitive::char | char | char | Eq | len_utf8(&self) -> usize | MAX | { let own: $ = 'a'; own }
core::primitive::str | str | str | AsRef | len(&self) -> usize | N | <$>::len(\"ab\")
core::cmp::min | r#mod | r#struct | r#trait | r#fn(&self, n) -> u32 | r#const | $(3u32, 2)
core::cmp::min | r#as | r#for | r#impl | r#in(n) -> u32 | r#for | $(3u32, 2)
core::cmp::min | maße | Größe | Maß | größe(&self, n) -> u32 | Größe | $(3u32, 2)
bytes::Bytes | bytes | Bytes | Buf | len(&self) -> usize | N | $::len(&$::new())
bytes::BytesMut | bytes | BytesMut | BufMut | len(&self) -> usize | N | $::len(&$::new())
indexmap::IndexSet | indexmap | IndexSet | Equivalent | len(&self) -> usize | N | $::<u32>::len(&$::new())
parking_lot::Mutex | parking_lot | Mutex | RawMutex | new(n) -> u32 | INIT | *$::new(2u32).lock()
refine::Int | refine | Int | View | view(&self) -> u32 | N | { let _own: ::core::option::Option<$> = ::core::option::Option::None; 2 }";

#[derive(Clone)]
pub struct Vocabulary {
    pub modules: Vec<String>,
    pub ty: String,
    pub of_trait: String,
    pub function: String,
    pub constant: String,
    pub has_receiver: bool,
    pub has_argument: bool,
    pub result: &'static str,
    /// The path and the use of the item that has these names in a library.
    pub original: Option<(&'static str, &'static str)>,
}

impl Vocabulary {
    /// Names that no other program has, so that they are free at the root.
    pub fn own(seed: u64, random: &mut Rng) -> Vocabulary {
        Vocabulary {
            modules: vec![format!("units{seed}")],
            ty: format!("Length{seed}"),
            of_trait: format!("Measure{seed}"),
            function: format!("size{seed}"),
            constant: format!("SIZE{seed}"),
            has_receiver: random.bool(),
            has_argument: random.u8(..4) > 0,
            result: "u32",
            original: None,
        }
    }

    pub fn borrowed(random: &mut Rng, only_reserved: bool) -> Vocabulary {
        let all = ORIGINALS.lines().map(Vocabulary::parse);
        let fitting = Vec::from_iter(
            all.filter(|one| !only_reserved || RESERVED.contains(&&*one.modules[0])),
        );
        random.choice(fitting).unwrap()
    }

    fn parse(line: &'static str) -> Vocabulary {
        let columns = Vec::from_iter(line.split(" | "));
        let [path, modules, ty, of_trait, signature, constant, usage] = columns[..] else {
            panic!("{line}")
        };
        let (function, rest) = signature.split_once('(').unwrap();
        let (parameters, result) = rest.split_once(") -> ").unwrap();
        Vocabulary {
            modules: modules.split("::").map(str::to_owned).collect(),
            ty: ty.to_owned(),
            of_trait: of_trait.to_owned(),
            function: function.to_owned(),
            constant: constant.to_owned(),
            has_receiver: parameters.starts_with("&self"),
            has_argument: parameters.ends_with('n'),
            result,
            original: Some((path, usage)),
        }
    }
}
