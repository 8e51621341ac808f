//! The meter that holds a guest to its memory.

use wasmtime::ResourceLimiter;

use crate::limits::Limits;

/// Enough for an interpreter that is linked from many core modules.
const MAX_INSTANCES: usize = 256;
const MAX_MEMORIES: usize = 16;

/// The trap of a guest that asks for more than its memory.
#[derive(Debug, thiserror::Error)]
#[error("out of memory")]
pub(super) struct OutOfMemory;

/// Sums growth over the whole store, since a component may hold many memories and tables.
pub(super) struct MemoryMeter {
    bytes_left: u64,
}

impl MemoryMeter {
    pub(super) fn new(limits: &Limits) -> Self {
        let bytes_left = limits.memory_mib.saturating_mul(1 << 20);
        Self { bytes_left }
    }

    fn take(&mut self, bytes: usize) -> wasmtime::Result<bool> {
        let left = self.bytes_left.checked_sub(bytes as u64);
        self.bytes_left = left.ok_or(OutOfMemory)?;
        Ok(true)
    }
}

impl ResourceLimiter for MemoryMeter {
    fn memory_growing(
        &mut self,
        current: usize,
        desired: usize,
        _maximum: Option<usize>,
    ) -> wasmtime::Result<bool> {
        self.take(desired.saturating_sub(current))
    }

    fn table_growing(
        &mut self,
        current: usize,
        desired: usize,
        _maximum: Option<usize>,
    ) -> wasmtime::Result<bool> {
        let elements = desired.saturating_sub(current);
        self.take(elements.saturating_mul(size_of::<usize>()))
    }

    fn instances(&self) -> usize {
        MAX_INSTANCES
    }

    fn tables(&self) -> usize {
        MAX_INSTANCES
    }

    fn memories(&self) -> usize {
        MAX_MEMORIES
    }
}
