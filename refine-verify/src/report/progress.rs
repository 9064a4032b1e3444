//! A bar for long runs. It is drawn only on a terminal.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use std::thread;
use std::time::Duration;

/// A run that is over by then shows none.
const DELAY: Duration = Duration::from_millis(700);

/// It is cleared when it is dropped. `template` is indicatif's.
pub fn bar(verb: &'static str, template: &str, is_quiet: bool) -> ProgressBar {
    let style = ProgressStyle::with_template(&format!("{{prefix:>12.cyan.bold}} {template}"))
        .expect("the templates are fixed");
    let bar = ProgressBar::hidden()
        .with_style(style.progress_chars("=> "))
        .with_prefix(verb)
        .with_finish(ProgressFinish::AndClear);
    let waiting = bar.downgrade();
    thread::spawn(move || {
        thread::sleep(DELAY);
        if let Some(bar) = waiting
            .upgrade()
            .filter(|bar| !is_quiet && !bar.is_finished())
        {
            bar.set_draw_target(ProgressDrawTarget::stderr());
            bar.tick();
        }
    });
    bar
}
