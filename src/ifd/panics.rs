//! Reporting panics in the driver's log. By default they go to standard error, which a daemon may have closed.

use std::any::Any;
use std::collections::BTreeMap;
use std::panic::{self, PanicHookInfo};
use std::sync::{Mutex, PoisonError};

use crate::kiosk::is_worth_logging;

/// How the standard library's message starts. Its backticks quote no value.
const FAILED_UNWRAP: &str = "called `Result::unwrap()` on an `Err` value";

/// Logs every panic from now on. The library has its own copy of Rust's runtime, so no other driver is affected.
pub fn log_them() {
    panic::set_hook(Box::new(report));
}

fn report(panic: &PanicHookInfo) {
    /// How often each place in the source has panicked.
    static COUNTS: Mutex<BTreeMap<String, u64>> = Mutex::new(BTreeMap::new());

    let place = panic.location().map(ToString::to_string).unwrap_or_default();
    let mut counts = COUNTS.lock().unwrap_or_else(PoisonError::into_inner);
    let count = counts.entry(place.clone()).or_default();
    *count += 1;
    if is_worth_logging(*count) {
        log::error!("panic {count} at {place}: {}. This is a bug; please report it.", message(panic.payload()));
    }
}

/// A panic's message, up to the first value that it may quote. The standard library prints the string of a bad slice
/// and the operands of an assertion, and those may be card data.
fn message(payload: &dyn Any) -> &str {
    if let Some(literal) = payload.downcast_ref::<&str>() {
        return literal;
    }
    let formatted = payload.downcast_ref::<String>().map_or("", String::as_str);
    if formatted.starts_with(FAILED_UNWRAP) {
        return FAILED_UNWRAP;
    }
    formatted.split(['`', '\'', '"', '[', '\n']).next().unwrap_or_default().trim_end()
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    use super::*;

    fn message_of(bug: fn()) -> String {
        message(&*panic::catch_unwind(bug).unwrap_err()).to_owned()
    }

    #[test]
    fn a_message_is_kept() {
        assert_eq!(message_of(|| panic!("the `gate` is open")), "the `gate` is open");
        assert_eq!(message_of(|| _ = [0; 2][black_box(7)]), "index out of bounds: the len is 2 but the index is 7");
        assert_eq!(message_of(|| black_box(Err::<(), _>(4111)).unwrap()), FAILED_UNWRAP);
    }

    #[test]
    fn card_data_in_it_is_not() {
        let bugs: [fn(); 3] = [
            || _ = black_box(&"4111111111111111é"[..black_box(17)]),
            || assert_eq!(black_box(4111), 0),
            || panic!("no such track {:?}", black_box([41, 11])),
        ];
        for message in bugs.map(message_of) {
            assert!(!message.is_empty() && !message.contains("41"), "{message}");
        }
    }
}
