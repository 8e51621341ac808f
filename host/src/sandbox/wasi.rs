//! WASI as a guest sees it: all linked, nothing granted, and the same on every run.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use wasmtime::component::{Linker, Resource, ResourceTable};
use wasmtime::{Engine, StoreContextMut, Trap};
use wasmtime_wasi::clocks::WasiClocksView;
use wasmtime_wasi::p2::DynPollable;
use wasmtime_wasi::p2::bindings::clocks::monotonic_clock::Host;
use wasmtime_wasi::{HostMonotonicClock, HostWallClock, WasiCtx, WasiCtxView, WasiView};

use super::memory::MemoryMeter;
use super::output::Output;
use crate::limits::Limits;

/// The exact name under which wasmtime-wasi defines the interface that can sleep.
const MONOTONIC_CLOCK: &str = "wasi:clocks/monotonic-clock@0.2.12";
const NANOS_PER_READING: u64 = 1000;
/// Random bytes cost no fuel, so one request for them stays small.
const MAX_RANDOM_BYTES: u64 = 1 << 16;
const MAX_HOST_OBJECTS: usize = 10_000;

/// Starts at zero and moves only when it is read or slept on.
#[derive(Clone, Default)]
struct Clock(Arc<AtomicU64>);

impl HostMonotonicClock for Clock {
    fn resolution(&self) -> u64 {
        NANOS_PER_READING
    }

    fn now(&self) -> u64 {
        self.0.fetch_add(NANOS_PER_READING, Relaxed)
    }
}

impl HostWallClock for Clock {
    fn resolution(&self) -> Duration {
        Duration::from_nanos(NANOS_PER_READING)
    }

    fn now(&self) -> Duration {
        Duration::from_nanos(HostMonotonicClock::now(self))
    }
}

/// The host's side of one instance.
pub(super) struct Guest {
    context: WasiCtx,
    table: ResourceTable,
    clock: Clock,
    /// How much longer the current call may sleep.
    pub(super) sleep_left: Duration,
    pub(super) memory: MemoryMeter,
    pub(super) output: Output,
}

impl Guest {
    pub(super) fn new(limits: &Limits) -> Self {
        let (clock, output) = (Clock::default(), Output::default());
        let context = WasiCtx::builder()
            .stdout(output.clone())
            .stderr(output.clone())
            .wall_clock(clock.clone())
            .monotonic_clock(clock.clone())
            .secure_random(Xoshiro256PlusPlus::seed_from_u64(1))
            .insecure_random(Xoshiro256PlusPlus::seed_from_u64(2))
            .insecure_random_seed(3)
            .max_random_size(MAX_RANDOM_BYTES)
            .allow_tcp(false)
            .allow_udp(false)
            .allow_ip_name_lookup(false)
            .build();
        let mut table = ResourceTable::new();
        table.set_max_capacity(MAX_HOST_OBJECTS);
        Self {
            context,
            table,
            clock,
            sleep_left: limits.timeout,
            memory: MemoryMeter::new(limits),
            output,
        }
    }

    /// Neither fuel nor a deadline wakes a sleeper, so a sleep ends at once and is only counted.
    fn sleep(&mut self, nanos: u64) -> wasmtime::Result<(Resource<DynPollable>,)> {
        let left = self.sleep_left.checked_sub(Duration::from_nanos(nanos));
        self.sleep_left = left.ok_or(Trap::Interrupt)?;
        self.clock.0.fetch_add(nanos, Relaxed);
        Ok((self.clocks().subscribe_duration(0)?,))
    }
}

impl WasiView for Guest {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        WasiCtxView {
            ctx: &mut self.context,
            table: &mut self.table,
        }
    }
}

pub(super) fn linker(engine: &Engine) -> wasmtime::Result<Linker<Guest>> {
    let mut linker = Linker::new(engine);
    wasmtime_wasi::p2::add_to_linker_sync(&mut linker)?;
    let mut clock = linker.allow_shadowing(true).instance(MONOTONIC_CLOCK)?;
    clock.func_wrap(
        "subscribe-duration",
        |mut store: StoreContextMut<'_, Guest>, (nanos,): (u64,)| store.data_mut().sleep(nanos),
    )?;
    clock.func_wrap(
        "subscribe-instant",
        |mut store: StoreContextMut<'_, Guest>, (instant,): (u64,)| {
            let guest = store.data_mut();
            guest.sleep(instant.saturating_sub(guest.clock.0.load(Relaxed)))
        },
    )?;
    Ok(linker)
}
