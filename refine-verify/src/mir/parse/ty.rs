//! Types and paths.

use super::cursor::{Cursor, Parsed};
use super::names::{canonical, module_of_primitive};
use crate::mir::ty::last_segment;
use crate::mir::{FnPath, IntTy, Segment, Substitution, Ty, TyKind};
use std::sync::Arc;

/// A path, and whether it has a lifetime among its arguments.
struct Path {
    path: FnPath,
    borrows: bool,
}

impl Cursor<'_> {
    pub fn ty(&mut self) -> Parsed<Ty> {
        self.nested(Self::ty_kind).map(Ty::new)
    }

    fn ty_kind(&mut self) -> Parsed<TyKind> {
        let start = self.rest;
        if self.eat("&") {
            if self.lifetime() {
                self.expect(" ")?;
            }
            let mutable = self.eat("mut ");
            let target = self.ty()?;
            return Ok(if mutable {
                TyKind::Mutable(target)
            } else {
                TyKind::Shared(target)
            });
        }
        if self.eat("*const ") || self.eat("*mut ") {
            return self.ty().map(TyKind::RawPointer);
        }
        if self.eat("(") {
            let items = self.list(")", Self::ty)?;
            return Ok(match items.as_slice() {
                [parenthesized] if !self.since(start).ends_with(",)") => {
                    parenthesized.kind().clone()
                }
                _ => TyKind::Tuple(items),
            });
        }
        if self.eat("[") {
            let item = self.ty()?;
            let len = self.eat("; ").then(|| self.ty()).transpose()?;
            self.expect("]")?;
            return Ok(len.map_or(TyKind::Slice(item.clone()), |len| TyKind::Array(item, len)));
        }
        if self.eat("!") {
            return Ok(Ty::named("!", []).kind().clone());
        }
        if self
            .rest
            .starts_with(|c: char| c.is_ascii_digit() || c == '-')
        {
            let digits = self.take_while(|c| c.is_ascii_digit() || c == '-');
            self.take_while(|c| c == '_' || c.is_ascii_alphanumeric());
            return digits
                .parse()
                .map(TyKind::Const)
                .or_else(|_| self.fail("an integer"));
        }
        let mentions = if self.at("{") {
            match self.braced()?.strip_prefix("closure@") {
                Some(name) => {
                    return Ok(TyKind::Closure(
                        self.linker.own_name(name).into(),
                        Substitution::default(),
                    ));
                }
                None => Vec::new(),
            }
        } else if self.at("'") {
            self.character()?;
            Vec::new()
        } else if self.eat("dyn ") || self.eat("impl ") {
            self.bounds()?
        } else if ["for<", "unsafe ", "extern ", "fn(", "#["]
            .iter()
            .any(|word| self.at(word))
        {
            let signature = self.signature()?;
            if self.eat(" {") {
                let path = self.path()?;
                self.expect("}")?;
                // Only a type's text can say that calling it is unsafe.
                if !is_unsafe_signature(self.since(start)) {
                    return Ok(TyKind::Function(Arc::new(path)));
                }
            }
            signature
        } else {
            let Path { path, borrows } = self.path_with_lifetimes()?;
            match path.self_ty {
                Some(owner) => [owner].into_iter().chain(path.args).collect(),
                None => return Ok(self.named(path.name, path.args, borrows)),
            }
        };
        let text = self.since(start).into();
        Ok(TyKind::Hidden { text, mentions })
    }

    fn named(&self, name: Arc<str>, args: Vec<Ty>, borrows: bool) -> TyKind {
        match &*name {
            "bool" => TyKind::Bool,
            "char" => TyKind::Char,
            "str" => TyKind::Str,
            _ => self.int_ty(&name).map_or(
                TyKind::Named {
                    name,
                    args,
                    borrows,
                },
                TyKind::Int,
            ),
        }
    }

    pub fn int_ty(&self, name: &str) -> Option<IntTy> {
        let (sign, width) = name.split_at_checked(1)?;
        let bits = match width {
            "size" => self.pointer_bits,
            "8" | "16" | "32" | "64" | "128" => width.parse().ok()?,
            _ => return None,
        };
        matches!(sign, "i" | "u").then_some(IntTy {
            signed: sign == "i",
            bits,
            pointer_sized: width == "size",
        })
    }

    /// Skips a lifetime, if one is next and not a character literal.
    fn lifetime(&mut self) -> bool {
        let mut ahead = self.on(self.rest);
        let found = ahead.eat("'")
            && (ahead.identifier().is_ok() || ahead.braced().is_ok())
            && !ahead.at("'");
        if found {
            self.rest = ahead.rest;
        }
        found
    }

    fn binder(&mut self) -> Parsed<()> {
        if self.eat("for<") {
            self.until("> ")?;
        }
        Ok(())
    }

    /// The types that the bounds after `dyn` or `impl` mention.
    fn bounds(&mut self) -> Parsed<Vec<Ty>> {
        let mut mentions = Vec::new();
        loop {
            self.binder()?;
            self.eat("?");
            if !self.lifetime() {
                mentions.extend(self.path()?.args);
                if self.at("(") {
                    mentions.extend(self.inputs_and_output()?);
                }
            }
            if !self.eat(" + ") {
                return Ok(mentions);
            }
        }
    }

    fn signature(&mut self) -> Parsed<Vec<Ty>> {
        if self.eat("#[") {
            self.until("] ")?;
        }
        self.binder()?;
        self.eat("unsafe ");
        if self.eat("extern \"") {
            self.until("\" ")?;
        }
        self.expect("fn")?;
        self.inputs_and_output()
    }

    fn inputs_and_output(&mut self) -> Parsed<Vec<Ty>> {
        self.expect("(")?;
        let mut types = self.list(")", |cursor| {
            if cursor.eat("...") {
                Ok(Ty::unit())
            } else {
                cursor.ty()
            }
        })?;
        if self.eat(" -> ") {
            types.push(self.ty()?);
        }
        Ok(types)
    }

    pub fn path(&mut self) -> Parsed<FnPath> {
        Ok(self.path_with_lifetimes()?.path)
    }

    fn path_with_lifetimes(&mut self) -> Parsed<Path> {
        let (mut segments, mut args) = (Vec::<String>::new(), Vec::new());
        let (mut self_ty, mut through_trait, mut borrows, mut of_trait) =
            (None, false, false, None);
        loop {
            let after_module = segments
                .last()
                .is_some_and(|last| !last.starts_with(char::is_uppercase));
            let is_impl = after_module && self.at("<impl ") && self.impl_is_a_segment();
            if is_impl {
                self.expect("<impl ")?;
                let first = self.ty()?;
                let owner = if self.eat(" for ") {
                    self.ty()?
                } else {
                    segments = module_of_primitive(&first, &segments).unwrap_or(segments);
                    first
                };
                self.expect(">")?;
                // Methods of primitive types go by their module, as in `std::slice::len`.
                if !owner.name().is_empty() {
                    segments.push(last_segment(owner.name()).to_owned());
                }
                self_ty = Some(owner);
            } else if segments.is_empty() && self_ty.is_none() && self.eat("<") {
                let owner = self.ty()?;
                through_trait = self.eat(" as ");
                if through_trait {
                    let implemented = self.nested(Self::path)?;
                    of_trait = Some(implemented.name);
                    args.extend(implemented.args);
                } else {
                    segments.push(owner.to_string());
                }
                self.expect(">")?;
                self_ty = Some(owner);
            } else if self.at("{") {
                segments.push(format!("{{{}}}", self.braced()?));
            } else if !self.at("<") {
                segments.push(self.identifier()?.to_owned());
            }
            if !is_impl && self.eat("<") {
                for argument in self.list(">", Self::generic_argument)? {
                    borrows |= argument.is_none();
                    args.extend(argument);
                }
            }
            if !self.eat("::") {
                let segments: Vec<&str> = segments.iter().map(String::as_str).collect();
                let name = match &of_trait {
                    Some(of_trait) => format!("{of_trait}::{}", segments.join("::")),
                    None => self
                        .linker
                        .name(&segments)
                        .unwrap_or_else(|| canonical(&segments)),
                }
                .into();
                let path = FnPath {
                    name,
                    self_ty,
                    through_trait,
                    args,
                };
                return Ok(Path { path, borrows });
            }
        }
    }

    /// Tells `module::<impl Type>::method` from `function::<impl Trait>`.
    fn impl_is_a_segment(&self) -> bool {
        let mut depth = 0;
        let mut previous = ' ';
        let end = self.rest.find(|c| {
            depth += i32::from(c == '<') - i32::from(c == '>' && previous != '-');
            previous = c;
            depth == 0
        });
        let after = end.map_or("", |end| &self.rest[end + 1..]);
        after.starts_with("::") && !after.starts_with("::{")
    }

    /// `None` for a lifetime.
    fn generic_argument(&mut self) -> Parsed<Option<Ty>> {
        if self.lifetime() {
            return Ok(None);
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

pub fn is_unsafe_signature(text: &str) -> bool {
    text.split_once("fn(")
        .is_some_and(|(qualifiers, _)| qualifiers.contains("unsafe "))
}
