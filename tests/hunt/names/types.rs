//! The types that `impl`s are for, the ways to spell them, and their values.

use super::generator::Generator;
use super::scopes::{BOTH, Crate, Item, Place, TYPE};

pub const ARGUMENTS: [&[&str]; 9] = [
    &["u32", "u64", "usize"],
    &["u16", "i16", "(u16,)"],
    &["*const u32", "*mut u32", "&'static u32"],
    &["&'static u32", "&'static mut u32", "&'static [u32]"],
    &["[u32; 1]", "[u32; 2]", "[u64; 1]"],
    &["fn()", "unsafe fn()", "extern \"C\" fn()"],
    &["()", "((),)", "((), ())"],
    &[
        "&'static dyn ::core::marker::Send",
        "&'static dyn ::core::marker::Sync",
        "&'static (dyn ::core::marker::Send + ::core::marker::Sync)",
    ],
    &[
        "::core::fmt::Error",
        "::std::io::Error",
        "::core::fmt::Result",
    ],
];

/// A path, the type behind it, and a value.
const FOREIGN: [(&str, &str, &str); 7] = [
    ("core::primitive::i32", "i32", "1i32"),
    ("std::os::fd::RawFd", "i32", "1i32"),
    ("core::ffi::c_int", "i32", "1i32"),
    ("core::primitive::u8", "u8", "1u8"),
    ("core::ffi::c_uchar", "u8", "1u8"),
    (
        "std::string::String",
        "String",
        "::std::string::String::new()",
    ),
    ("bytes::Bytes", "Bytes", "::bytes::Bytes::new()"),
];

/// Each type of the program's holds a number.
#[derive(Clone, PartialEq)]
pub enum Shape {
    Tuple,
    Fields,
    /// With the variant that has the number.
    Enum(String),
    /// With the position of its argument.
    Generic(usize),
    ConstGeneric(usize),
    /// With its position in `FOREIGN`.
    Foreign(usize),
}

#[derive(Clone)]
pub struct Owner {
    pub item: Item,
    pub shape: Shape,
    /// The same for all spellings of one type.
    definition: String,
}

impl Owner {
    pub fn identity(&self) -> String {
        match self.shape {
            Shape::Generic(argument) | Shape::ConstGeneric(argument) => {
                format!("{}<{argument}>", self.definition)
            }
            _ => self.definition.clone(),
        }
    }

    /// `ty` is how the type is spelled there.
    pub fn value(&self, ty: &str, number: &str) -> String {
        match &self.shape {
            Shape::Tuple => format!("({ty} {{ 0: {number} }})"),
            Shape::Fields => format!("({ty} {{ other: 0, number: {number} }})"),
            Shape::Enum(variant) => format!("({ty}::{variant}({number}))"),
            Shape::Generic(_) | Shape::ConstGeneric(_) => {
                format!("({ty} {{ 0: {number}, 1: ::core::marker::PhantomData }})")
            }
            Shape::Foreign(position) => FOREIGN[*position].2.to_owned(),
        }
    }

    pub fn number_in(&self, ty: &str, value: &str) -> String {
        match &self.shape {
            Shape::Fields => format!("({value}).number"),
            Shape::Enum(variant) => {
                format!("(match {value} {{ {ty}::{variant}(held) => held, _ => 0 }})")
            }
            _ => format!("({value}).0"),
        }
    }

    /// The same generic type with its next argument.
    pub fn sibling(&self) -> Option<Owner> {
        let shape = match self.shape {
            Shape::Generic(argument) => Shape::Generic((argument + 1) % 3),
            Shape::ConstGeneric(argument) => Shape::ConstGeneric((argument + 1) % 3),
            _ => return None,
        };
        Some(Owner {
            shape,
            ..self.clone()
        })
    }
}

impl Generator<'_> {
    pub fn plain_shape(&mut self) -> Shape {
        match self.random.u8(..5) {
            0 | 1 => Shape::Tuple,
            2 | 3 => Shape::Fields,
            // Only the syntax of a method call reaches a function that a variant hides.
            _ if self.words.has_receiver && self.one_in(2) => {
                Shape::Enum(self.words.function.clone())
            }
            _ => Shape::Enum("Full".to_owned()),
        }
    }

    pub fn any_shape(&mut self) -> Shape {
        match self.random.u8(..8) {
            0 | 1 => Shape::Generic(self.random.usize(..3)),
            2 => Shape::ConstGeneric(self.random.usize(..3)),
            _ => self.plain_shape(),
        }
    }

    pub fn new_type(&mut self, shape: Shape, attributes: &str) -> Owner {
        let has_constructor = !matches!(shape, Shape::Fields | Shape::Enum(_));
        let item =
            self.define_anywhere(if has_constructor { BOTH } else { TYPE }, |words| &words.ty);
        let mut either_order = |first: &str, second: &str| {
            self.pick(&[format!("{first}, {second}"), format!("{second}, {first}")])
        };
        let name = &item.name;
        let text = match &shape {
            Shape::Fields => format!(
                "struct {name} {{ {} }}",
                either_order("pub other: u32", "pub number: u32")
            ),
            Shape::Enum(variant) => format!(
                "enum {name} {{ {} }}",
                either_order("Empty", &format!("{variant}(u32)"))
            ),
            Shape::Generic(_) => {
                let default = format!(" = {}", self.arguments[0]);
                format!(
                    "struct {name}<P{}>(pub u32, pub ::core::marker::PhantomData<P>);",
                    self.pick(&["", &default])
                )
            }
            Shape::ConstGeneric(_) => format!(
                "struct {name}<const P: usize>(pub u32, pub ::core::marker::PhantomData<()>);"
            ),
            _ => format!("struct {name}(pub u32);"),
        };
        self.emit(&item.place, format!("{attributes}pub {text}"));
        let owner = Owner {
            item,
            shape,
            definition: self.unique("type"),
        };
        self.owners.push(owner.clone());
        owner
    }

    /// A type of the program's that has no `impl` of this trait yet, and gets it now.
    pub fn own_type_for(&mut self, of_trait: &str) -> Owner {
        let here = self.here();
        let earlier = self
            .owners
            .iter()
            .rfind(|owner| here.sees(&owner.item.place))
            .cloned();
        let reused = match (self.random.u8(..4), earlier) {
            (0 | 1, Some(earlier)) if earlier.sibling().is_some() => earlier.sibling(),
            (0 | 2, earlier) => earlier,
            _ => None,
        };
        if let Some(owner) = reused
            && self.impls.insert((of_trait.to_owned(), owner.identity()))
        {
            self.note("a type with another `impl`");
            return owner;
        }
        let shape = self.any_shape();
        let owner = self.new_type(shape, "");
        self.impls.insert((of_trait.to_owned(), owner.identity()));
        owner
    }

    pub fn type_for(&mut self, of_trait: &str) -> Owner {
        let original = self.words.original.map(|(path, _)| path);
        let borrowed = FOREIGN
            .iter()
            .position(|(path, ..)| Some(*path) == original);
        let position = borrowed.unwrap_or(self.random.usize(..FOREIGN.len()));
        let (path, definition, _) = FOREIGN[position];
        if self.one_in(if borrowed.is_some() { 2 } else { 5 })
            && self
                .impls
                .insert((of_trait.to_owned(), definition.to_owned()))
        {
            self.note("another crate's type");
            return Owner {
                item: Item::foreign(path),
                shape: Shape::Foreign(position),
                definition: definition.to_owned(),
            };
        }
        self.own_type_for(of_trait)
    }

    /// It is valid both as a type and in an expression.
    pub fn spell_type(&mut self, owner: &Owner, user: &Place) -> String {
        if !self.sometimes(6, "a type alias") {
            let path = self.spell(&owner.item, user);
            return match owner.shape {
                Shape::Generic(argument) => format!("{path}::<{}>", self.arguments[argument]),
                Shape::ConstGeneric(argument) => format!("{path}::<{argument}>"),
                _ => path,
            };
        }
        let place = match user.krate() {
            Crate::Binary if owner.item.place.krate() != Crate::Binary && self.one_in(2) => {
                self.place_in(Crate::Library, &[])
            }
            krate => self.place_in(krate, &[&owner.item.place]),
        };
        let place = if user.sees(&place) {
            place
        } else {
            user.clone()
        };
        let (target, wanted) = (
            self.spell_type(owner, &place),
            self.name_like(|words| &words.ty),
        );
        let alias = self.bind(&place, TYPE, &wanted);
        self.emit(&place, format!("pub type {} = {target};", alias.name));
        self.spell(&alias, user)
    }
}
