//! What every function does at the boundary: checks pointers, stops panics, and turns errors into statuses.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use viewcell::{Error, Viewcell, WorldError};

/// How a call ended. After any but `OK`, `viewcell_last_error` says why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub enum ViewcellStatus {
    /// It did what was asked.
    Ok = 0,
    /// An argument is null or makes no sense. Nothing was changed.
    Invalid = 1,
    /// A baked file cannot be read, or holds no answer for the box.
    File = 2,
    /// A fault in viewcell. Free the handles that the call was given.
    Internal = 3,
}

/// An axis-aligned box in the world's own axes and unit. It may be flat or a point.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct ViewcellBox {
    /// The lowest corner.
    pub min: [f64; 3],
    /// The highest corner.
    pub max: [f64; 3],
}

impl ViewcellBox {
    pub(crate) fn cell(self) -> Outcome<Viewcell> {
        Ok(Viewcell::new(self.min, self.max)?)
    }
}

pub(crate) struct Failure(ViewcellStatus, String);

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    pub fn invalid(why: impl ToString) -> Self {
        Self(ViewcellStatus::Invalid, why.to_string())
    }
}

impl From<WorldError> for Failure {
    fn from(error: WorldError) -> Self {
        Self::invalid(error)
    }
}

impl From<&Error> for Failure {
    fn from(error: &Error) -> Self {
        let status = match error {
            Error::File { .. } => ViewcellStatus::File,
            Error::Invalid(_) | Error::World(_) => ViewcellStatus::Invalid,
            _ => ViewcellStatus::Internal,
        };
        Self(status, error.to_string())
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::from(&error)
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Why the last failed call on this thread failed, as one line of UTF-8. It lasts until the next such call.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_last_error() -> *const c_char {
    LAST_ERROR.try_with(|error| error.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

pub(crate) fn guarded(call: impl FnOnce() -> Outcome) -> ViewcellStatus {
    let outcome = catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let why = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Failure(ViewcellStatus::Internal, format!("a fault in viewcell: {}", why.unwrap_or("unknown"))))
    });
    let Err(Failure(status, why)) = outcome else { return ViewcellStatus::Ok };
    let why = CString::new(why.replace(char::is_control, " ")).unwrap_or_default();
    // While a thread ends its variables may be gone, and with them any reader.
    let _ = LAST_ERROR.try_with(|error| error.replace(why));
    status
}

/// For a question whose safe answer is yes: any failure gives that.
pub(crate) fn true_in_doubt(call: impl FnOnce() -> Outcome<bool>) -> bool {
    let mut answer = true;
    guarded(|| call().map(|sure| answer = sure));
    answer
}

pub(crate) fn given<T>(pointer: Option<T>, name: &str) -> Outcome<T> {
    pointer.ok_or_else(|| Failure::invalid(format_args!("{name} is null")))
}

/// Makes a handle and gives it to C. On failure C gets null.
pub(crate) unsafe fn create<T>(out: *mut *mut T, make: impl FnOnce() -> Outcome<Option<T>>) -> ViewcellStatus {
    guarded(|| {
        // SAFETY: the caller passes null, or a place for a pointer.
        unsafe {
            put(out, std::ptr::null_mut())?;
            make()?.map_or(Ok(()), |handle| put(out, Box::into_raw(Box::new(handle))))
        }
    })
}

/// Writes a result to memory that C need not have initialised.
pub(crate) unsafe fn put<T>(out: *mut T, value: T) -> Outcome {
    let place = given(std::ptr::NonNull::new(out), "the pointer for the result")?;
    // SAFETY: the caller passes a place for a `T`.
    unsafe { place.write(value) };
    Ok(())
}

/// Writes as many of `items` as there is room for, and how many there are in all.
pub(crate) unsafe fn put_some<T>(items: Vec<T>, first: *mut T, capacity: usize, count: *mut usize) -> Outcome {
    unsafe { put(count, items.len()).and_then(|()| put_all(items.into_iter().take(capacity), first)) }
}

/// Fills an array of C's, which may be null if there are no items.
pub(crate) unsafe fn put_all<T>(items: impl IntoIterator<Item = T>, first: *mut T) -> Outcome {
    items.into_iter().enumerate().try_for_each(|(index, item)| unsafe { put(first.wrapping_add(index), item) })
}

/// Frees a handle that [`create`] made, or nothing if it is null.
pub(crate) unsafe fn destroy<T>(handle: *mut T) {
    guarded(|| {
        // SAFETY: the caller passes each handle once.
        drop((!handle.is_null()).then(|| unsafe { Box::from_raw(handle) }));
        Ok(())
    });
}

/// An array of C's, which may be null if it is empty.
pub(crate) unsafe fn array<'a, T>(first: *const T, count: usize, name: &str) -> Outcome<&'a [T]> {
    if count == 0 {
        return Ok(&[]);
    }
    if first.is_null() || !first.is_aligned() || count > isize::MAX as usize / size_of::<T>() {
        return Err(Failure::invalid(format_args!("{name} is null, misaligned or impossibly long")));
    }
    // SAFETY: the caller passes `count` items that stay as they are during the call.
    Ok(unsafe { std::slice::from_raw_parts(first, count) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_hides_nothing() {
        assert_eq!(guarded(|| panic!("on purpose")), ViewcellStatus::Internal);
        assert_eq!(LAST_ERROR.take().to_str(), Ok("a fault in viewcell: on purpose"));
        assert!(true_in_doubt(|| panic!("on purpose")) && !true_in_doubt(|| Ok(false)));
    }
}
