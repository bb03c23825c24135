//! Progress and warnings on stderr. Off a terminal, only the warnings appear.

use std::io::Write;
use std::sync::Mutex;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use pdwg_host::text::{brief, printable};

pub(crate) struct Terminal {
    bar: ProgressBar,
    /// `None` if it is silent.
    warned: Option<Mutex<Vec<String>>>,
}

impl Terminal {
    pub fn new(runs: usize) -> Self {
        let template = match runs {
            1 => "{spinner} {elapsed:>3} {prefix:.bold} {wide_msg}",
            _ => "{spinner} {elapsed:>3} [{bar:16}] {pos}/{len} runs  {prefix:.bold} {wide_msg}",
        };
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner());
        let bar = ProgressBar::new(runs as u64).with_style(style.progress_chars("=> "));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(120));
        }
        Self { bar: bar.with_finish(ProgressFinish::AndClear), warned: Some(Mutex::default()) }
    }

    /// That of a rank which leaves the talking to the first.
    pub fn silent() -> Self {
        Self { bar: ProgressBar::hidden(), warned: None }
    }

    pub fn stage(&self, name: &str) {
        self.bar.set_prefix(name.to_owned());
        self.bar.set_message("");
    }

    pub fn detail(&self, message: String) {
        self.bar.set_message(printable(&message).into_owned());
    }

    pub fn detail_handle(&self) -> impl Fn(String) + Send + Sync + use<> {
        let bar = self.bar.downgrade();
        move |message| {
            bar.upgrade().into_iter().for_each(|bar| bar.set_message(printable(&message).into_owned()))
        }
    }

    pub fn finish_run(&self) {
        self.bar.inc(1);
    }

    /// Prints a warning, unless an earlier run gave the same one.
    pub fn warn(&self, message: &str, run: &str) {
        let Some(Ok(mut warned)) = self.warned.as_ref().map(Mutex::lock) else { return };
        if !warned.iter().any(|earlier| earlier == message) {
            warned.push(message.to_owned());
            self.print(&if run.is_empty() {
                format!("warning: {message}")
            } else {
                format!("warning ({}): {message}", brief(run))
            });
        }
    }

    pub fn print(&self, line: &str) {
        // A closed stderr must not stop the run.
        let _ = self.bar.suspend(|| writeln!(std::io::stderr(), "{}", printable(line)));
    }
}
