//! Hints to the processor and the kernel. Neither changes any result.

/// Starts to fetch a word that will soon be needed.
#[inline]
pub fn prefetch(word: &u64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is only a hint, the address comes from a reference, and every x86-64 has SSE.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(std::ptr::from_ref(word).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    std::hint::black_box(*word);
}

/// Asks for huge pages under a large vector, which saves most page faults and address translations.
pub fn huge_pages<T>(vector: &mut Vec<T>) {
    #[cfg(target_os = "linux")]
    if let bytes @ 0x40_0000.. = vector.capacity() * size_of::<T>() {
        let start = vector.as_mut_ptr().cast::<libc::c_void>();
        // SAFETY: this advice changes no contents and no access rights, and the range is the pages of a live allocation.
        unsafe {
            libc::madvise(
                start.map_addr(|address| address & !0xfff),
                bytes + start.addr() % 0x1000,
                libc::MADV_HUGEPAGE,
            )
        };
    }
    #[cfg(not(target_os = "linux"))]
    let _ = vector;
}

/// Makes room for `more` items, on huge pages if there are many.
pub fn grow<T>(vector: &mut Vec<T>, more: usize) -> Result<(), crate::limits::Stop> {
    if vector.capacity() - vector.len() < more {
        vector.try_reserve(more).map_err(|_| crate::limits::Stop::Memory)?;
        huge_pages(vector);
    }
    Ok(())
}
