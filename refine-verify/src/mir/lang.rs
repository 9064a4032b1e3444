//! The few items of std that the language itself relies on. All other library names are in the spec files.

use super::{FnPath, Ty, TyKind};

const OPTION: &str = "std::option::Option";
const RESULT: &str = "std::result::Result";
const BOX: &str = "std::boxed::Box";

/// The methods that the compiler or the verifier calls without a call in the source.
#[derive(Clone, Copy)]
pub enum Method {
    Drop,
    Default,
    From,
    Eq,
    Display,
    Debug,
    Next,
    Branch,
    Poll,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Method::Drop => "std::ops::Drop::drop",
            Method::Default => "std::default::Default::default",
            Method::From => "std::convert::From::from",
            Method::Eq => "std::cmp::PartialEq::eq",
            Method::Display => "std::fmt::Display::fmt",
            Method::Debug => "std::fmt::Debug::fmt",
            Method::Next => "std::iter::Iterator::next",
            Method::Branch => "std::ops::Try::branch",
            Method::Poll => "std::future::Future::poll",
        }
    }

    /// `args` are those of the trait.
    pub fn of(self, owner: &Ty, args: impl Into<Vec<Ty>>) -> FnPath {
        FnPath {
            name: self.name().into(),
            self_ty: Some(owner.clone()),
            through_trait: true,
            args: args.into(),
        }
    }
}

pub fn is_std(name: &str) -> bool {
    name.starts_with("std::")
}

impl FnPath {
    /// Whether it is of Refine's own runtime.
    pub fn is_runtime(&self) -> bool {
        self.name.starts_with("refine::")
    }

    pub(super) fn is_box_pin(&self) -> bool {
        self.name.strip_suffix("::pin") == Some(BOX)
    }

    /// The owner, and then the generic arguments.
    pub fn types(&self) -> impl Iterator<Item = &Ty> {
        self.self_ty.iter().chain(&self.args)
    }
}

impl Ty {
    pub fn is_function_pointer(&self) -> bool {
        let starts = ["for<", "unsafe ", "extern ", "fn(", "#["];
        matches!(self.kind(), TyKind::Hidden { text, .. } if starts.iter().any(|start| text.starts_with(start)))
    }

    pub fn option(&self) -> Ty {
        Ty::named(OPTION, [self.clone()])
    }

    pub fn boxed(&self) -> Ty {
        Ty::named(BOX, [self.clone()])
    }

    pub fn formatter() -> Ty {
        Ty::named("std::fmt::Formatter", [])
    }

    pub fn format_result() -> Ty {
        Ty::named(RESULT, [Ty::unit(), Ty::named("std::fmt::Error", [])])
    }

    pub fn is_option(&self) -> bool {
        self.name() == OPTION && self.args().len() == 1
    }

    pub fn is_result(&self) -> bool {
        self.name() == RESULT && self.args().len() == 2
    }

    pub fn is_float(&self) -> bool {
        matches!(self.name(), "f32" | "f64")
    }

    /// The `T` of an `impl Future<Output = T>`, or of a pinned box of such a `dyn`.
    pub fn output(&self) -> Option<&Ty> {
        let TyKind::Hidden { text, mentions } = self.kind() else {
            let is_pin = is_std(self.name()) && self.name().ends_with("::Pin");
            let boxed = self
                .args()
                .first()
                .filter(|inner| is_pin && inner.name() == BOX)?;
            return boxed.args().first()?.output();
        };
        let bounds = text.strip_prefix("impl ").or(text.strip_prefix("dyn "))?;
        let rest = bounds.strip_prefix(Method::Poll.name().trim_end_matches("::poll"))?;
        mentions.first().filter(|_| rest.starts_with('<'))
    }

    pub fn is_panic_payload(&self) -> bool {
        self.name() == BOX
            && self
                .args()
                .iter()
                .any(|own| own.is_object("dyn std::any::Any"))
    }

    pub fn is_debug_object(&self) -> bool {
        self.is_object("dyn std::fmt::Debug")
    }

    fn is_object(&self, start: &str) -> bool {
        matches!(self.kind(), TyKind::Hidden { text, .. } if text.starts_with(start))
    }

    pub fn mentions_mutable(&self) -> bool {
        self.mentions(|part| matches!(part.kind(), TyKind::Mutable(_)))
    }
}
