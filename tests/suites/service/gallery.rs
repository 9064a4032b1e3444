//! Copies of a service, each with one patch from its folder `faults`. A patch says which message it must get.

use refine_tests::scratch::{Scratch, repository};
use std::fs;
use std::process::Command;

pub struct Gallery {
    workspace: Scratch,
    /// The package that each patch has changed, and the patch.
    faults: Vec<(String, String)>,
}

impl Gallery {
    /// The first of `examples` has the patches, and needs the others.
    pub fn new(workspace: Scratch, examples: &[&str], count: usize) -> Gallery {
        let (workspace, mut faults) = (super::workspace(workspace), Vec::new());
        for patch in
            fs::read_dir(repository().join(format!("examples/{}/faults", examples[0]))).unwrap()
        {
            let patch = patch.unwrap().path();
            let name = patch.file_stem().unwrap().to_str().unwrap();
            super::copy(&workspace, examples, name, &format!("_{name}"));
            super::run(
                Command::new("git")
                    .arg("apply")
                    .arg(&patch)
                    .current_dir(workspace.root.join(name))
                    .env("GIT_CEILING_DIRECTORIES", &workspace.root),
            );
            let text = fs::read_to_string(&patch).unwrap();
            let owner = examples
                .iter()
                .find(|own| text.contains(&format!("+++ b/examples/{own}/")));
            faults.push((format!("{}_{name}", owner.unwrap()), text));
        }
        assert_eq!(faults.len(), count);
        Gallery { workspace, faults }
    }

    fn packages(&self) -> Vec<&str> {
        Vec::from_iter(self.faults.iter().flat_map(|(package, _)| ["-p", package]))
    }

    /// Those that match `pattern`, without the run-time checks.
    pub fn passes_tests(&self, pattern: &str) {
        let unchecked = "profile.dev.package.refine-runtime.debug-assertions=false";
        self.workspace.cargo(
            &[
                &["test", "--test", pattern, "--config", unchecked],
                &self.packages()[..],
            ]
            .concat(),
        );
    }

    pub fn is_rejected(&self) {
        let lines = self
            .workspace
            .refine(&[&["verify", "--message-format=json"], &self.packages()[..]].concat())
            .json();
        for (package, patch) in &self.faults {
            let own = lines.iter().filter(|line| {
                line["package_id"]
                    .as_str()
                    .is_some_and(|id| id.contains(package))
            });
            let messages =
                Vec::from_iter(own.filter_map(|line| line["message"]["rendered"].as_str()));
            let expected = Vec::from_iter(
                patch
                    .lines()
                    .filter_map(|line| line.strip_prefix("Expect: ")),
            );
            let errors = expected
                .iter()
                .filter(|text| text.starts_with("error["))
                .count();
            assert!(
                messages.len() == errors
                    && expected.iter().all(|text| messages.concat().contains(text)),
                "{package}:\n{}",
                messages.concat()
            );
        }
    }
}
