//! The ways in which the items of a program are hostile. `included/hostile.rs` has their types.

use super::types::Ty;

#[derive(Clone, Copy, PartialEq)]
pub enum Hazard {
    None,
    /// Sizes, indices, numbers and times at their limits, also of items without a size.
    Extremes,
    PanickingClosures,
    /// The type, of which some trait panics once the fuse has burnt down.
    Panics(&'static str),
    CountsDrops,
    /// One item owns a guard whose invariant is broken.
    OwnsGuard,
    /// One item has a destructor, and its own invariant is broken.
    IsBroken(&'static str),
}

/// An entry's programs take these in turn.
pub const ALL: [Hazard; 18] = [
    Hazard::None,
    Hazard::Panics("BadDrop"),
    Hazard::OwnsGuard,
    Hazard::Extremes,
    Hazard::CountsDrops,
    Hazard::Panics("BadClone"),
    Hazard::PanickingClosures,
    Hazard::IsBroken("Arc<Checked>"),
    Hazard::Panics("Arc<BadDrop>"),
    Hazard::None,
    Hazard::Panics("BadComparison"),
    Hazard::Extremes,
    Hazard::Panics("BadHash"),
    Hazard::IsBroken("Checked"),
    Hazard::Panics("BadFormat"),
    Hazard::OwnsGuard,
    Hazard::Panics("BadDefault"),
    Hazard::None,
];

impl Hazard {
    pub fn item(self) -> Ty {
        Ty::parse(match self {
            Hazard::None | Hazard::PanickingClosures => "Plain",
            Hazard::Extremes => "()",
            Hazard::CountsDrops => "Counted",
            Hazard::OwnsGuard => "Guarded",
            Hazard::Panics(ty) | Hazard::IsBroken(ty) => ty,
        })
    }

    pub fn is_harmless(self) -> bool {
        matches!(self, Hazard::None | Hazard::Extremes)
    }

    /// Whether a generic function with these bounds can call the trait that panics.
    pub fn is_reached_by(self, mut bounds: impl Iterator<Item = impl AsRef<str>>) -> bool {
        let traits = match self {
            Hazard::Panics("BadClone") => "Clone Copy ToOwned Any",
            Hazard::Panics("BadComparison") => "PartialEq Eq PartialOrd Ord Any",
            Hazard::Panics("BadHash") => "Hash",
            Hazard::Panics("BadFormat") => "Debug Display ToString Message Cause",
            Hazard::Panics("BadDefault") => "Default",
            _ => return true,
        };
        bounds.any(|bound| traits.split(' ').any(|own| own == bound.as_ref()))
    }

    pub fn is_in(self, code: &str) -> bool {
        match self {
            Hazard::None => true,
            Hazard::Extremes => ["::MAX", "::MIN", "()>", "Ordering::"]
                .iter()
                .any(|own| code.contains(own)),
            Hazard::PanickingClosures => code.contains("if true { panic!() }"),
            _ => code.contains(self.item().args.first().unwrap_or(&self.item()).last()),
        }
    }

    pub fn is_meant_to_panic(self) -> bool {
        matches!(self, Hazard::Panics(_) | Hazard::PanickingClosures)
    }
}
