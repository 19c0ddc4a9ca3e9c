//! C pointers as Rust values. Every null check is here.

use std::ffi::{CStr, c_char};

use super::types::{Code, Dword};

/// A buffer that the caller has filled. It may be null if it is empty.
///
/// # Safety
///
/// Unless `data` is null, it must point to `length` bytes that stay as they are for `'a`.
pub unsafe fn input<'a>(data: *const u8, length: Dword) -> Result<&'a [u8], Code> {
    match isize::try_from(length) {
        Ok(0) => Ok(&[]),
        // SAFETY: the pointer is not null, and the caller vouches for the rest.
        Ok(length) if !data.is_null() => Ok(unsafe { std::slice::from_raw_parts(data, length.unsigned_abs()) }),
        _ => Err(Code::Communication),
    }
}

/// A C string.
///
/// # Safety
///
/// Unless `text` is null, it must point to a string that ends with a zero.
pub unsafe fn string(text: *const c_char) -> Result<String, Code> {
    if text.is_null() {
        return Err(Code::Communication);
    }
    // SAFETY: the pointer is not null, and the caller vouches for the rest.
    Ok(unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned())
}

/// A buffer for a result, and the place for its length. That length is zero unless a result is written, since pcscd
/// may log that many bytes after a failure.
pub struct Output {
    data: *mut u8,
    capacity: usize,
    length: *mut Dword,
}

impl Output {
    /// Takes a buffer of `capacity` bytes. It may be null if that is zero.
    ///
    /// # Safety
    ///
    /// Unless they are null, `data` must have room for `capacity` bytes and `length` for a `Dword`, for as long as
    /// the result lives.
    pub unsafe fn new(data: *mut u8, capacity: Dword, length: *mut Dword) -> Result<Self, Code> {
        // SAFETY: the caller vouches for it, if it is not null.
        *unsafe { length.as_mut() }.ok_or(Code::Communication)? = 0;
        if data.is_null() && capacity > 0 {
            return Err(Code::Communication);
        }
        Ok(Self { data, capacity: usize::try_from(capacity).unwrap_or(usize::MAX), length })
    }

    /// Takes a buffer whose capacity stands where its length will.
    ///
    /// # Safety
    ///
    /// As for [`new`](Self::new).
    pub unsafe fn in_place(data: *mut u8, length: *mut Dword) -> Result<Self, Code> {
        // SAFETY: the caller vouches for both, if they are not null.
        unsafe { Self::new(data, length.as_ref().copied().unwrap_or(0), length) }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// Writes the result.
    pub fn write(self, result: &[u8]) -> Result<(), Code> {
        if result.len() > self.capacity {
            return Err(Code::InsufficientBuffer);
        }
        // SAFETY: the result fits, so `data` is valid unless there is nothing to copy; `length` is not null.
        unsafe {
            if !result.is_empty() {
                self.data.copy_from(result.as_ptr(), result.len());
            }
            *self.length = result.len() as Dword;
        }
        Ok(())
    }
}
