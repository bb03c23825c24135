//! Ctrl-C and its like: say so, remove what is unfinished, and then die of the signal as usual.

#![allow(unsafe_code, reason = "the standard library has no signals")]

use std::io::{self, Read};
use std::os::fd::IntoRawFd;
use std::sync::Once;
use std::sync::atomic::{AtomicI32, Ordering};
use std::thread;

use libc::c_int;

use crate::ending::say;
use crate::launch::Launch;
use crate::leftovers::Leftovers;
use crate::text::printable;

const CAUSES: [(c_int, &str); 4] = [
    (libc::SIGINT, "interrupted by Ctrl-C (SIGINT)"),
    (libc::SIGTERM, "interrupted by SIGTERM"),
    (libc::SIGHUP, "interrupted by SIGHUP"),
    (libc::SIGXCPU, "interrupted by the limit on processor time (SIGXCPU)"),
];

const UNDER_LAUNCHER: &str = "mpirun and srun stop all ranks after Ctrl-C, at a time limit, or once one is killed, as for a lack of memory";

/// A handler may do next to nothing, so it wakes a thread through this pipe.
static PIPE: AtomicI32 = AtomicI32::new(-1);
static RECEIVED: AtomicI32 = AtomicI32::new(0);

/// Handles the signals that ask the process to stop, unless they are ignored or handled already.
pub fn clean_up_on_signals() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        let Ok((mut reader, writer)) = io::pipe() else { return };
        let watch = move || reader.read_exact(&mut [0]).map(|()| stop(RECEIVED.load(Ordering::SeqCst)));
        if thread::Builder::new().stack_size(256 << 10).spawn(watch).is_ok() {
            PIPE.store(writer.into_raw_fd(), Ordering::SeqCst);
            CAUSES.into_iter().for_each(|(signal, _)| handle(signal, wake));
        }
        // A write beyond `ulimit -f` then fails as one to a full disk does.
        handle(libc::SIGXFSZ, pass);
    });
}

/// Leaves the last word to the thread that stops the process.
pub(crate) fn wait_if_stopping() {
    while RECEIVED.load(Ordering::SeqCst) != 0 {
        thread::park();
    }
}

fn handle(signal: c_int, handler: extern "C" fn(c_int)) {
    // SAFETY: zeros are a valid `sigaction`, and both handlers do only what is allowed in one.
    unsafe {
        let mut present: libc::sigaction = std::mem::zeroed();
        if libc::sigaction(signal, std::ptr::null(), &mut present) == 0
            && present.sa_sigaction == libc::SIG_DFL
        {
            libc::signal(signal, handler as libc::sighandler_t);
        }
    }
}

extern "C" fn pass(_: c_int) {}

extern "C" fn wake(signal: c_int) {
    RECEIVED.store(signal, Ordering::SeqCst);
    // SAFETY: `write` is async-signal-safe, and the pipe is never closed.
    unsafe { libc::write(PIPE.load(Ordering::SeqCst), [0u8].as_ptr().cast(), 1) };
}

fn stop(signal: c_int) {
    let leftovers = Leftovers::lock();
    for &program in &leftovers.programs {
        // SAFETY: `kill` touches no memory.
        unsafe { libc::kill(program as libc::pid_t, signal) };
    }
    leftovers.remove_files();
    // SAFETY: this restores the default. Should stderr block, a second signal now ends the process.
    unsafe { libc::signal(signal, libc::SIG_DFL) };

    let cause = CAUSES.iter().find(|(known, _)| *known == signal).map_or("interrupted", |(_, cause)| cause);
    let message = match leftovers.paths.iter().find_map(|(_, output)| output.as_ref()) {
        Some(output) => format!("{cause} while writing {}; the unfinished file is removed", output.display()),
        None => format!("{cause}; finished files are kept"),
    };
    match Launch::find() {
        None => say(&printable(&message)),
        Some(Launch { rank: 0, .. }) => say(&printable(&format!("{message}\n  help: {UNDER_LAUNCHER}"))),
        Some(_) => Launch::give_way(),
    }
    // SAFETY: `raise` touches no memory. Dying of the signal tells a shell to end its loop too.
    unsafe { libc::raise(signal) };
    std::process::exit(128 + signal);
}
