//! A line on standard error that shows work going on, on a terminal only.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::plain;

pub(super) struct Progress(ProgressBar);

impl Progress {
    pub(super) fn new() -> Self {
        Self::styled(ProgressBar::new_spinner(), "{spinner} {wide_msg} {elapsed}")
    }

    pub(super) fn of(steps: usize, what: &str) -> Self {
        let progress = Self::styled(
            ProgressBar::new(steps as u64),
            "{spinner} [{bar:30}] {pos} {wide_msg} {elapsed}",
        );
        progress.say(what);
        progress
    }

    fn styled(bar: ProgressBar, template: &str) -> Self {
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        bar.set_style(style.progress_chars("=> "));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(120));
        }
        Self(bar)
    }

    pub(super) fn say(&self, what: &str) {
        self.0.set_message(plain::line(what, 200));
    }

    pub(super) fn advance(&self) {
        self.0.inc(1);
    }

    /// Lifts the line while `write` prints.
    pub(super) fn around<T>(&self, write: impl FnOnce() -> T) -> T {
        self.0.suspend(write)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
