//! What the process has used, and how much memory is left: too large a scene should be one line of error, and not the
//! end of the process. Linux says so in files.

fn number_after(file: impl AsRef<std::path::Path>, label: &str) -> Option<u64> {
    std::fs::read_to_string(file).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

#[cfg(feature = "cli")]
pub(crate) fn peak_bytes() -> Option<u64> {
    number_after("/proc/self/status", "VmHWM:").map(|kibibytes| kibibytes << 10)
}

/// Of all threads that still run.
#[cfg(feature = "cli")]
pub(crate) fn cpu_ms() -> Option<u64> {
    let threads = std::fs::read_dir("/proc/self/task").ok()?.flatten();
    let nanoseconds: Option<u64> = threads.map(|thread| number_after(thread.path().join("schedstat"), "")).sum();
    nanoseconds.map(|nanoseconds| nanoseconds / 1_000_000)
}

/// What can be taken without swapping or meeting a limit of the process or its container. `None` where the system
/// does not say.
pub(super) fn free_bytes() -> Option<u64> {
    let mapped = number_after("/proc/self/status", "VmSize:").unwrap_or(0) << 10;
    let limits = [
        number_after("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes << 10),
        number_after("/proc/self/limits", "Max address space").map(|limit| limit.saturating_sub(mapped)),
        number_after("/proc/self/limits", "Max data size"),
        number_after("/sys/fs/cgroup/memory.max", ""),
    ];
    limits.into_iter().flatten().min()
}

/// Where the system does not say, the allocator is asked.
pub(super) fn has_room_for(bytes: u64) -> bool {
    match free_bytes() {
        Some(free) => bytes <= free,
        None => usize::try_from(bytes).is_ok_and(|bytes| Vec::<u8>::new().try_reserve_exact(bytes).is_ok()),
    }
}
