//! The one message of a process that cannot go on.

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;

use crate::leftovers::Leftovers;
use crate::text::printable;

static MESSENGER: OnceLock<fn(&str)> = OnceLock::new();

/// Hands last words to `messenger` first, which may have another process print them and end this one.
pub fn send_last_words_by(messenger: fn(&str)) {
    MESSENGER.get_or_init(|| messenger);
}

/// It takes no memory.
pub(crate) fn say(message: &str) {
    MESSENGER.get().into_iter().for_each(|messenger| messenger(message));
    // A terminal's present line holds the progress.
    let start = if io::stderr().is_terminal() { "\n" } else { "" };
    let _ = writeln!(io::stderr(), "{start}error: {message}");
}

/// Prints an error, removes what is unfinished, and ends the process. Any thread may call it.
pub fn end(message: &str, status: u8) -> ! {
    let leftovers = Leftovers::lock();
    leftovers.remove_files();
    say(&printable(message));
    std::process::exit(status.into())
}
