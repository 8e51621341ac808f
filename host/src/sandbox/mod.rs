//! The ways to run a pricer: a WebAssembly plugin here, and a confined process in [`process`].

pub(crate) mod compiler;
mod component;
mod failure;
mod interface;
mod load;
mod memory;
mod output;
mod plugin;
pub(crate) mod process;
mod wasi;

use std::path::Path;
use std::thread;
use std::time::Duration;

use wasmtime::component::Linker;
use wasmtime::{Config, Engine, WasmFeatures};

pub(crate) use component::{component_of, is_bound, names_the_interface, with_offer};
pub(crate) use load::{is_cut_short, read};
pub(crate) use plugin::CATCH_NOTE;
pub use plugin::Plugin;

use crate::error::Error;
use crate::launch;
use crate::limits::Limits;

/// How often running guests look at their deadline.
const TICK: Duration = Duration::from_millis(50);

/// A guest runs on its caller's stack, so this must stay well under any thread's.
const GUEST_STACK_BYTES: usize = 1 << 20;

/// A memory that grows beyond this is moved.
const SMALL_RESERVATION_BYTES: u64 = 64 << 20;

/// Compiles plugins. Each call that a plugin then gets runs under the sandbox's [`Limits`],
/// with no files, sockets, variables or real clock.
///
/// Compiling happens in this process, and only the file's size is limited. The `ridge-host` command
/// also limits its time and memory.
pub struct Sandbox {
    linker: Linker<wasi::Guest>,
    limits: Limits,
    compiler: Option<compiler::Compiler>,
}

impl Sandbox {
    /// A sandbox with these limits.
    pub fn new(limits: Limits) -> Result<Self, Error> {
        let engine = engine(Addresses::of_this_process())?;
        let weak = engine.weak();
        let ticker = move || {
            while weak
                .upgrade()
                .map(|engine| engine.increment_epoch())
                .is_some()
            {
                thread::sleep(TICK);
            }
        };
        thread::Builder::new().spawn(ticker).map_err(Error::setup)?;
        let linker = wasi::linker(&engine).map_err(Error::setup)?;
        Ok(Self {
            linker,
            limits,
            compiler: None,
        })
    }

    pub(crate) fn compiling_with(self, compiler: Option<compiler::Compiler>) -> Self {
        Self { compiler, ..self }
    }

    /// Compiles the component, or the core module that carries the world, in the file at `path`.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Plugin, Error> {
        let path = path.as_ref();
        load::read(path)
            .and_then(|bytes| load::compile(self, &bytes))
            .map_err(|cause| Error::new(&format!("{}: {cause}", path.display())))
    }

    /// As [`Sandbox::load`], from memory.
    pub fn load_bytes(&self, bytes: &[u8]) -> Result<Plugin, Error> {
        load::compile(self, bytes).map_err(|cause| Error::new(&cause))
    }
}

/// Wasmtime reserves 4 GiB of addresses for each memory, so that it need not check bounds. Under
/// `ulimit -v`, as grid schedulers set it, the checks are the lesser evil. The fuel is the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Addresses {
    Ample,
    Scarce,
}

impl Addresses {
    fn of_this_process() -> Self {
        match launch::address_limit() {
            Some(_) => Self::Scarce,
            None => Self::Ample,
        }
    }
}

/// A second job does little for a very quick pricer, since mapping and unmapping each instance's memory
/// interrupts the other core. The pooling allocator avoids most of that, but it needs fixed limits on a
/// plugin's shape and hands one request's memory to the next, to save about a tenth of a second.
fn engine(addresses: Addresses) -> Result<Engine, Error> {
    let mut config = Config::new();
    config
        .consume_fuel(true)
        .epoch_interruption(true)
        .max_wasm_stack(GUEST_STACK_BYTES)
        .relaxed_simd_deterministic(true)
        // A shared memory would grow past the limiter.
        .wasm_features(WasmFeatures::THREADS, false);
    if addresses == Addresses::Scarce {
        config
            .memory_reservation(SMALL_RESERVATION_BYTES)
            .memory_reservation_for_growth(SMALL_RESERVATION_BYTES)
            .memory_guard_size(1 << 16);
    }
    Engine::new(&config).map_err(Error::setup)
}
