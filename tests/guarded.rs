//! Memory between two pages that may not be touched.

#![allow(unsafe_code)]

use region::Protection;

pub struct Guarded {
    pages: region::Allocation,
    /// Of the part between the guard pages.
    length: usize,
    is_writable: bool,
}

impl Guarded {
    /// Whole pages, enough for so many bytes.
    pub fn new(bytes: usize) -> Self {
        let page = region::page::size();
        let length = bytes.next_multiple_of(page);
        let pages = region::alloc(length + 2 * page, Protection::NONE).unwrap();
        let mut guarded = Self { pages, length, is_writable: true };
        guarded.protect(Protection::READ_WRITE);
        guarded
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        assert!(self.is_writable);
        // SAFETY: These bytes are readable and writable, and the result borrows them alone.
        unsafe { std::slice::from_raw_parts_mut(self.start(), self.length) }
    }

    pub fn floats(&mut self) -> &mut [f64] {
        // SAFETY: Any bits are a float. Pages are aligned, so the middle part is all of them.
        unsafe { self.bytes().align_to_mut().1 }
    }

    pub fn forbid_writing(&mut self) {
        self.is_writable = false;
        self.protect(Protection::READ);
    }

    fn start(&mut self) -> *mut u8 {
        self.pages.as_mut_ptr::<u8>().wrapping_add(region::page::size())
    }

    fn protect(&mut self, protection: Protection) {
        // SAFETY: These pages are part of the allocation, and no reference to them is alive.
        unsafe { region::protect(self.start(), self.length, protection) }.unwrap();
    }
}
