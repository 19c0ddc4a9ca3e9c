//! Logging: through pcscd and by its level, or with `RUST_LOG` to standard error.

use std::ffi::{CString, c_char, c_int, c_void};

use log::{Level, LevelFilter, Log, Metadata, Record};

/// pcscd's `log_msg`.
type LogMsg = unsafe extern "C" fn(priority: c_int, format: *const c_char, ...);

const PCSC_LOG_DEBUG: c_int = 0;
const PCSC_LOG_INFO: c_int = 1;
const PCSC_LOG_ERROR: c_int = 2;

/// Hands every line to pcscd, which drops those below its level.
struct Pcscd(LogMsg);

impl Log for Pcscd {
    fn enabled(&self, _: &Metadata) -> bool {
        true
    }

    fn log(&self, record: &Record) {
        let priority = match record.level() {
            Level::Error | Level::Warn => PCSC_LOG_ERROR,
            Level::Info => PCSC_LOG_INFO,
            Level::Debug | Level::Trace => PCSC_LOG_DEBUG,
        };
        if let Ok(line) = CString::new(format!("ifd-kiosk: {}", record.args())) {
            // SAFETY: the format takes one string, and gets one.
            unsafe { (self.0)(priority, c"%s".as_ptr(), line.as_ptr()) };
        }
    }

    fn flush(&self) {}
}

/// Other hosts, macOS among them, have no `log_msg`.
fn pcscd() -> Option<Pcscd> {
    // SAFETY: the name is a C string.
    let symbol = unsafe { libc::dlsym(libc::RTLD_DEFAULT, c"log_msg".as_ptr()) };
    // SAFETY: in a host of IFD handlers, a function of this name is the one that `debuglog.h` declares.
    (!symbol.is_null()).then(|| Pcscd(unsafe { std::mem::transmute::<*mut c_void, LogMsg>(symbol) }))
}

/// Sets up logging, unless the program that has linked this library did so.
pub fn init() {
    let asked_for = std::env::var_os(env_logger::DEFAULT_FILTER_ENV).is_some_and(|filter| !filter.is_empty());
    match pcscd().filter(|_| !asked_for) {
        Some(logger) => {
            if log::set_boxed_logger(Box::new(logger)).is_ok() {
                // Polls are logged at trace level, and would flood even a debug log.
                log::set_max_level(LevelFilter::Debug);
            }
        }
        None => _ = env_logger::Builder::from_env(env_logger::Env::default().default_filter_or("warn")).try_init(),
    }
}
