//! What surrounds every call from pcscd: setting up at the first, catching panics, and handing back cards at exit.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Once, RwLock};

use super::types::{Code, ResponseCode};
use super::{logging, luns, panics};

/// Held for writing while the cards are handed back at the process's exit. After SIGINT pcscd has freed its readers by
/// then, so a call that returned to it could crash it before the cards are out.
static EXIT: RwLock<()> = RwLock::new(());

/// Runs the body of an entry point.
pub fn entry(body: impl FnOnce() -> Result<(), Code>) -> ResponseCode {
    let result = catch_panic(body);
    drop(EXIT.read());
    result.err().unwrap_or(Code::Success) as ResponseCode
}

/// Turns a panic into a communication error. The panic hook has logged it.
pub fn catch_panic<T>(body: impl FnOnce() -> Result<T, Code>) -> Result<T, Code> {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or(Err(Code::Communication))
}

/// Sets up logging, the panic hook and the exit handler, once.
pub fn prepare() {
    /// pcscd answers SIGTERM by exiting at once, without closing its readers.
    extern "C" fn at_exit() {
        let _exiting = EXIT.write();
        catch_unwind(luns::close_all).ok();
    }

    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        logging::init();
        panics::log_them();
        // SAFETY: the handler stays loaded, or else the C library runs it before unloading it.
        unsafe { libc::atexit(at_exit) };
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_while_opening_is_a_communication_error_and_frees_the_lun() {
        let attempts = std::cell::Cell::new(0);
        let open = || {
            luns::open(0x7_0000, |_| {
                attempts.set(attempts.get() + 1);
                panic!("a bug")
            })
        };
        assert_eq!([entry(open), entry(open)], [Code::Communication as ResponseCode; 2]);
        assert_eq!(attempts.get(), 2);
    }
}
