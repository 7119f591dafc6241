//! Leaving no temporary files on Ctrl-C, or when a scheduler ends the job.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

/// A handler can safely do no more than set a flag, so a thread looks at it this often.
const LOOK_EVERY: Duration = Duration::from_millis(50);

/// If this cannot be set up, signals kill the process, and a later command clears its files.
pub fn watch() {
    let caught = Arc::new(AtomicUsize::new(0));
    let seen = Arc::clone(&caught);
    let watcher = std::thread::Builder::new().spawn(move || {
        while seen.load(Ordering::Relaxed) == 0 {
            std::thread::sleep(LOOK_EVERY);
        }
        lanerisk::abandon_results();
        // Ending by the signal itself tells a calling script to stop too.
        let _ =
            signal_hook::low_level::emulate_default_handler(seen.load(Ordering::Relaxed) as i32);
        std::process::exit(1);
    });
    for signal in [SIGINT, SIGTERM].into_iter().filter(|_| watcher.is_ok()) {
        let _ = signal_hook::flag::register_usize(signal, Arc::clone(&caught), signal as usize);
    }
}
