//! Paths.

use super::cursor::{Cursor, Parsed};
use crate::mir::derives::is_std;
use crate::mir::items::Namespace;
use crate::mir::ty::last_segment;
use crate::mir::{FnPath, Segment, Ty, TyKind};

/// A path, and whether it has a lifetime among its arguments.
pub struct Path {
    pub path: FnPath,
    pub borrows: bool,
}

/// What the segments of a path start from.
enum Base<'a> {
    /// The crate's root, or the name of a crate.
    Root,
    /// A type's own `impl`, by the name of the type.
    Type(String),
    /// An `impl` of a trait, by the trait's name and by the text up to here.
    Trait(String, &'a str),
}

struct Parts<'a> {
    base: Base<'a>,
    segments: Vec<String>,
    self_ty: Option<Ty>,
    args: Vec<Ty>,
}

impl<'a> Cursor<'a> {
    /// Of a function, a constant or a static.
    pub fn path(&mut self) -> Parsed<FnPath> {
        Ok(self.path_in(Namespace::Value)?.path)
    }

    pub fn trait_path(&mut self) -> Parsed<FnPath> {
        Ok(self.path_in(Namespace::Type)?.path)
    }

    pub fn path_in(&mut self, wanted: Namespace) -> Parsed<Path> {
        let (start, mut borrows) = (self.rest, false);
        let mut parts = Parts {
            base: Base::Root,
            segments: Vec::new(),
            self_ty: None,
            args: Vec::new(),
        };
        loop {
            let is_first = self.rest.len() == start.len();
            if self.is_at_impl(&parts, is_first) {
                self.impl_segment(&mut parts, start)?;
            } else {
                if is_first && self.eat("<") {
                    self.qualifier(&mut parts, start)?;
                } else if self.at("{") {
                    parts.segments.push(format!("{{{}}}", self.braced()?));
                } else if !self.at("<") {
                    parts.segments.push(self.identifier()?.to_owned());
                }
                if self.eat("<") {
                    for argument in self.list(">", Self::generic_argument)? {
                        borrows |= argument.is_none();
                        parts.args.extend(argument);
                    }
                }
            }
            if !self.eat("::") {
                let path = self.assembled(parts, wanted);
                return Ok(Path { path, borrows });
            }
        }
    }

    fn assembled(&self, parts: Parts<'_>, wanted: Namespace) -> FnPath {
        // It is declared in a method's body, and is no item of the `impl`.
        let is_nested = matches!(&parts.segments[..], [_, .., last] if !last.starts_with('{'));
        let tail = || parts.segments.join("::");
        let name = match &parts.base {
            Base::Root => self.linker.name(
                &Vec::from_iter(parts.segments.iter().map(String::as_str)),
                wanted,
            ),
            Base::Trait(_, text) if is_nested => {
                self.linker.own_name(&format!("{text}::{}", tail()))
            }
            Base::Type(owner) | Base::Trait(owner, _) => format!("{owner}::{}", tail()),
        };
        let is_item = !is_nested || matches!(parts.base, Base::Root);
        FnPath {
            name: name.into(),
            self_ty: parts.self_ty.filter(|_| is_item),
            through_trait: is_item && matches!(parts.base, Base::Trait(..)),
            args: parts.args,
        }
    }

    /// What follows the `<` of `<Type as Trait>` or `<Type>`.
    fn qualifier(&mut self, parts: &mut Parts<'a>, start: &'a str) -> Parsed<()> {
        let owner = self.ty()?;
        let implemented = self
            .eat(" as ")
            .then(|| self.nested(Self::trait_path))
            .transpose()?;
        self.expect(">")?;
        if let Some(implemented) = implemented {
            parts.base = Base::Trait(implemented.name.to_string(), self.since(start));
            parts.args = implemented.args;
        } else if let Some(name) = self.owner_name(&owner) {
            parts.base = Base::Type(name);
        } else {
            parts.segments.push(owner.to_string());
        }
        parts.self_ty = Some(owner);
        Ok(())
    }

    /// `<impl Type>` or `<impl Trait for Type>`, as rustc spells one that is in another module than those.
    fn impl_segment(&mut self, parts: &mut Parts<'a>, start: &'a str) -> Parsed<()> {
        let is_of_trait = self.outer_words().contains(&"for");
        self.expect("<impl ")?;
        let implemented = is_of_trait
            .then(|| self.nested(Self::trait_path))
            .transpose()?;
        if is_of_trait {
            self.expect(" for ")?;
        }
        let owner = if is_of_trait {
            self.ty()?
        } else {
            self.nominal_ty()?
        };
        self.expect(">")?;
        if let Some(implemented) = implemented {
            parts.base = Base::Trait(implemented.name.to_string(), self.since(start));
            (parts.segments, parts.args) = (Vec::new(), implemented.args);
        } else if let Some(name) = self.owner_name(&owner) {
            (parts.base, parts.segments, parts.args) = (Base::Type(name), Vec::new(), Vec::new());
        } else {
            // Methods of primitive types go by their module, as in `std::slice::len`.
            if !owner.name().is_empty() {
                parts.segments.push(last_segment(owner.name()).to_owned());
            }
        }
        parts.self_ty = Some(owner);
        Ok(())
    }

    /// What the methods of a type go by, whichever module has their `impl`. `None` for a type of std.
    fn owner_name(&self, owner: &Ty) -> Option<String> {
        let name = match owner.kind() {
            TyKind::Named { name, .. } if name.contains("::") || self.linker.is_type(name) => {
                name.to_string()
            }
            TyKind::Hidden { text, .. } => {
                let mut bounds = self.on(text.strip_prefix("dyn ")?);
                bounds.binder().ok()?;
                format!("{}::<dyn>", bounds.trait_path().ok()?.name)
            }
            _ => return None,
        };
        (!name.split("::").next().is_some_and(is_std)).then_some(name)
    }

    /// Tells `module::<impl Type>::method` from `function::<impl Trait>`, `Type::<impl Trait>::method`
    /// and `<impl Trait as Other>::method`.
    fn is_at_impl(&self, parts: &Parts<'_>, is_first: bool) -> bool {
        if !self.at("<impl ") {
            return false;
        }
        let after = &self.rest[self.angled().len()..];
        let words = self.outer_words();
        if !after.starts_with("::") || after.starts_with("::{") || words.contains(&"as") {
            return false;
        }
        if is_first || words.contains(&"for") {
            return true;
        }
        let segments = Vec::from_iter(parts.segments.iter().map(String::as_str));
        if matches!(parts.base, Base::Root)
            && self
                .linker
                .is_type(&self.linker.name(&segments, Namespace::Type))
        {
            return false;
        }
        let mut inside = self.on(&self.rest["<impl ".len()..]);
        segments
            .last()
            .is_some_and(|last| !last.starts_with(char::is_uppercase))
            || inside.at("(dyn ")
            || inside
                .path_head()
                .is_some_and(|name| self.linker.is_type(&name))
    }

    /// The name that is next, up to its first arguments.
    fn path_head(&mut self) -> Option<String> {
        let mut segments = vec![self.identifier().ok()?];
        while self.eat("::") {
            segments.push(self.identifier().ok()?);
        }
        Some(self.linker.name(&segments, Namespace::Type))
    }

    /// The text from the `<` that is next to its `>`.
    fn angled(&self) -> &'a str {
        let end = angle_depths(self.rest).find(|&(_, depth)| depth == 0);
        end.and_then(|(end, _)| self.rest.get(..=end))
            .unwrap_or(self.rest)
    }

    /// The words directly inside the `<..>` that is next.
    fn outer_words(&self) -> Vec<&'a str> {
        let text = self.angled();
        let starts =
            angle_depths(text).filter(|&(at, depth)| depth == 1 && text[at..].starts_with(' '));
        starts
            .filter_map(|(at, _)| text[at + 1..].split(' ').next())
            .collect()
    }

    /// `None` for a lifetime.
    fn generic_argument(&mut self) -> Parsed<Option<Ty>> {
        if self.lifetime() {
            return Ok(None);
        }
        // The name of an associated type is no type.
        let mut ahead = self.on(self.rest);
        if ahead.identifier().is_ok() && ahead.eat(" = ") {
            self.rest = ahead.rest;
        }
        let argument = self.ty()?;
        if self.eat(" = ") {
            self.ty().map(Some)
        } else {
            Ok(Some(argument))
        }
    }

    /// The path in the header of a body.
    pub fn definition_path(&mut self) -> Parsed<Vec<Segment>> {
        let mut segments = Vec::new();
        loop {
            if self.eat("<impl at ") {
                let header = super::span(self.until(">::")?);
                segments.push(Segment::Impl(header.unwrap_or_default()));
                continue;
            }
            segments.push(if self.at("{") {
                Segment::Name(format!("{{{}}}", self.braced()?))
            } else {
                Segment::Name(self.identifier()?.to_owned())
            });
            if !self.eat("::") {
                return Ok(segments);
            }
        }
    }
}

/// The offset of each character, and how many `<` are open after it. Those in an expression do not count.
fn angle_depths(text: &str) -> impl Iterator<Item = (usize, i32)> {
    let (mut depth, mut brackets, mut previous) = (0, 0, ' ');
    text.char_indices().map(move |(at, c)| {
        brackets += i32::from("[{".contains(c)) - i32::from("]}".contains(c));
        if brackets == 0 {
            depth += i32::from(c == '<') - i32::from(c == '>' && previous != '-');
        }
        previous = c;
        (at, depth + brackets)
    })
}

/// `path` without each `::<..>`.
pub fn without_arguments(mut path: &str) -> String {
    let mut plain = String::new();
    while let Some(start) = path.find("::<") {
        let arguments = &path[start + 2..];
        let end = angle_depths(arguments).find(|&(_, depth)| depth == 0);
        let end = end.map_or(arguments.len(), |(end, _)| end + 1);
        let is_impl = arguments.starts_with("<impl ") && !arguments[end..].starts_with("::{");
        plain += &path[..if is_impl { start + 2 + end } else { start }];
        path = &arguments[end..];
    }
    plain + path
}
