//! Groups false proofs by the choices that explain them best.

use super::generator::Probe;
use std::collections::BTreeSet;

/// The probes of one form that have all these features.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Kind {
    form: &'static str,
    features: BTreeSet<&'static str>,
}

impl Kind {
    /// Those of a probe, with up to two of its features.
    fn all_of(probe: &Probe) -> impl Iterator<Item = Kind> {
        let choices = || probe.features.iter().copied().map(Some).chain([None]);
        choices().flat_map(move |first| {
            choices().map(move |second| Kind {
                form: probe.form,
                features: first.into_iter().chain(second).collect(),
            })
        })
    }

    fn has(&self, probe: &Probe) -> bool {
        probe.form == self.form && self.features.is_subset(&probe.features)
    }

    pub fn name(&self) -> String {
        self.features
            .iter()
            .fold(self.form.to_owned(), |name, feature| name + ", " + feature)
    }
}

/// Takes in turn the kind that has the most of the remaining false proofs, weighted by their share of its probes.
pub fn group<'a, T>(
    mut false_proofs: Vec<(&'a Probe, T)>,
    all: &[&'a Probe],
) -> Vec<(Kind, Vec<T>)> {
    let mut groups = Vec::new();
    loop {
        let kinds = BTreeSet::from_iter(
            false_proofs
                .iter()
                .flat_map(|(probe, _)| Kind::all_of(probe)),
        );
        let score = |kind: &Kind| {
            let wrong = false_proofs
                .iter()
                .filter(|(probe, _)| kind.has(probe))
                .count();
            let probes = all.iter().filter(|probe| kind.has(probe)).count();
            // The root keeps a cause that seldom strikes from being split into many kinds.
            (
                1000 * wrong.pow(2) / probes.isqrt(),
                usize::MAX - kind.features.len(),
            )
        };
        let Some(best) = kinds.into_iter().max_by_key(score) else {
            return groups;
        };
        let members = false_proofs.extract_if(.., |(probe, _)| best.has(probe));
        let members = members.map(|(_, member)| member).collect();
        groups.push((best, members));
    }
}
