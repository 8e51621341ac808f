//! A Python file in the user's own interpreter. Each job loads it once, and forks for each request.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use anyhow::bail;
use ridge_repository::Case;
use serde_json::{Value, json};

use super::interpreter::{self, Interpreter};
use super::wire::{self, Line, MAX_OUTPUT_BYTES};
use super::{Permissions, PythonFiles};
use crate::bind::{self, Binding, Invocation, Language, Source, Wishes};
use crate::launch::{Cell, Conversation, Grants};
use crate::limits::Limits;
use crate::plain;
use crate::pricer::{Call, Description, Failure, FailureKind, Offer, Pricer, Runner};

const DRIVER: [(&str, &str); 7] = [
    (
        "ridge_serve.py",
        include_str!("../../../python/ridge_serve.py"),
    ),
    (
        "ridge_call.py",
        include_str!("../../../python/ridge_call.py"),
    ),
    (
        "ridge_examples.py",
        include_str!("../../../python/ridge_examples.py"),
    ),
    (
        "ridge_load.py",
        include_str!("../../../python/ridge_load.py"),
    ),
    (
        "ridge_outline.py",
        include_str!("../../../python/ridge_outline.py"),
    ),
    (
        "ridge_source.py",
        include_str!("../../../python/ridge_source.py"),
    ),
    (
        "ridge_usage.py",
        include_str!("../../../python/ridge_usage.py"),
    ),
];
/// With its whole heap in huge pages, an interpreter that has imported SciPy forks in two thirds of the time.
const QUICK_FORKS: [(&str, &str); 2] = [
    ("PYTHONMALLOC", "malloc"),
    ("GLIBC_TUNABLES", "glibc.malloc.hugetlb=1"),
];
/// For the interpreter and the pricer's imports, on top of the limit for a call.
const LOADING_MIB: u64 = 1024;
/// Importing is no call, and a short `--timeout` must not fail it.
const LEAST_LOADING_TIME: Duration = Duration::from_secs(20);
/// A call's time is for this many strikes, where the pricer takes one at a time.
const STRIKES_PER_TIMEOUT: usize = 3;

pub(crate) struct Python {
    sha256: String,
    workers: Workers,
    /// A file that fails as it loads is a pricer that fails every request.
    binding: Result<Binding, Failure>,
    /// The case on which the binder's own call met a limit, which need not be waited for twice.
    stuck: Option<(Case, Failure)>,
}

struct Workers {
    interpreter: Interpreter,
    grants: Grants,
    settings: Value,
    limits: Limits,
    idle: Mutex<Vec<Worker>>,
    cpu_micros: AtomicU64,
    warm_up: OnceLock<Value>,
}

struct Worker {
    conversation: Conversation,
    has_loaded: bool,
}

impl Python {
    /// Starts `jobs` interpreters at once, since importing takes longer than many requests.
    pub(crate) fn load(
        files: &PythonFiles,
        wishes: &Wishes,
        (permissions, limits, jobs): (&Permissions, Limits, usize),
    ) -> anyhow::Result<Self> {
        let workers = Workers::new(files, wishes, permissions, limits)?;
        let mut first = workers.start(true)?;
        for _ in 1..jobs {
            let worker = workers.start(false)?;
            workers.idle().push(worker);
        }
        let mut stuck = None;
        let binding = match workers.await_loading(&mut first) {
            Ok(line) if line.error.is_none() => {
                workers.idle().push(first);
                let source = Source {
                    path: &files.file,
                    language: Language::Python,
                };
                let mut is_first = true;
                let mut observe = |case: &Case, invocation: &Invocation| {
                    let cases = [case.clone()];
                    let line = workers
                        .ask([std::slice::from_ref(invocation), &[]], &cases, true)
                        .remove(0);
                    // The first call is the pricer's, and the later ones may be for its Greeks.
                    if let (Err(failure), true) = (&line, std::mem::take(&mut is_first)) {
                        stuck = Some((wire::request(&cases[0]), failure.clone()));
                    }
                    line.ok()?.parts
                };
                Ok(bind::bind(
                    &source,
                    &line.outline.unwrap_or_default(),
                    wishes,
                    &mut observe,
                )?)
            }
            loaded => Err(unloaded(loaded, &workers)?),
        };
        Ok(Self {
            sha256: files.sha256.clone(),
            workers,
            binding,
            stuck,
        })
    }
}

/// The error is for a file that was never a pricer here, and the failure for one that went wrong.
fn unloaded(loaded: Result<Line, Failure>, workers: &Workers) -> anyhow::Result<Failure> {
    let line = match loaded {
        Err(failure) if failure.kind == FailureKind::Machine => bail!(failure),
        Err(failure) => return Ok(failure),
        Ok(line) => line,
    };
    let failure = (line.as_failure(&workers.limits)).unwrap_or_else(|| Failure::refused(""));
    let python = workers.interpreter.executable.display();
    match line.failure.as_deref() {
        Some("syntax") => bail!(
            "it is not Python that {python} reads: {}",
            line.error.unwrap_or_default()
        ),
        Some("missing") => bail!("with {python}, {failure}"),
        Some("denied") => bail!("on loading, {failure}"),
        _ => Ok(failure),
    }
}

fn for_the_driver(case: &Case) -> Value {
    let mut written = json!(wire::request(case));
    written["terms"] = case.product.terms().collect();
    written["with_greeks"] = json!(case.with_greeks);
    written
}

impl Workers {
    fn new(
        files: &PythonFiles,
        wishes: &Wishes,
        permissions: &Permissions,
        limits: Limits,
    ) -> anyhow::Result<Self> {
        let mut grants = permissions.grants(limits.memory_mib.saturating_add(LOADING_MIB))?;
        let interpreter = Interpreter::find(permissions.python.as_deref())?;
        let allowed = grants.read.iter().filter(|path| path.is_dir());
        let settings = json!({
            "file": files.file.to_str(),
            "modules": files.modules,
            "installed": interpreter.modules,
            "path": interpreter.import_path.iter().chain(allowed).collect::<Vec<_>>(),
            "entries": wishes.entries,
            "memory_bytes": limits.memory_mib.min(1 << 36) << 20,
        });
        interpreter.grant(&mut grants);
        grants.read.extend(files.readable());
        Ok(Self {
            interpreter,
            grants,
            settings,
            limits,
            idle: Mutex::default(),
            cpu_micros: AtomicU64::new(0),
            warm_up: OnceLock::new(),
        })
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Worker>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn start(&self, with_outline: bool) -> anyhow::Result<Worker> {
        let cell = Cell::new(&self.grants)?;
        for (name, source) in DRIVER {
            cell.write(name, source)?;
        }
        let (scratch, program) = (cell.scratch(), &self.interpreter.executable);
        let mut conversation = Conversation::start(program, cell, MAX_OUTPUT_BYTES, |python| {
            python.arg(scratch.join(DRIVER[0].0));
            python
                .envs(interpreter::VARIABLES)
                .envs(QUICK_FORKS)
                .env("NUMBA_CACHE_DIR", &scratch);
        })?;
        let mut settings = self.settings.clone();
        settings["outline"] = json!(with_outline);
        conversation.say(&serde_json::to_vec(&settings)?)?;
        Ok(Worker {
            conversation,
            has_loaded: false,
        })
    }

    fn await_loading(&self, worker: &mut Worker) -> Result<Line, Failure> {
        worker.has_loaded = true;
        let timeout = self.limits.timeout.max(LEAST_LOADING_TIME);
        self.hear(
            worker,
            &Limits {
                timeout,
                ..self.limits
            },
            1,
        )
    }

    fn hear(&self, worker: &mut Worker, limits: &Limits, calls: usize) -> Result<Line, Failure> {
        let conversation = &mut worker.conversation;
        let heard = conversation.hear(limits.timeout.saturating_mul(calls as u32));
        let bytes = (heard.map_err(|error| wire::of_the_machine(&error))?)
            .map_err(|ending| wire::unanswered(&ending, limits, &conversation.printed()))?;
        let line = Line::parse(&String::from_utf8_lossy(&bytes)).map_err(|error| {
            let cause = plain::line(&error.to_string(), 200);
            Failure::new(
                FailureKind::Trap,
                &format!("the pricer garbled its answer ({cause})"),
            )
        })?;
        (self.cpu_micros).fetch_add((line.cpu_seconds() * 1e6) as u64, Relaxed);
        Ok(line)
    }

    fn take(&self) -> Result<Worker, Failure> {
        let idle = self.idle().pop();
        let started = idle.map_or_else(|| self.start(false), Ok);
        let mut worker = started.map_err(|error| wire::of_the_machine(&error))?;
        if !worker.has_loaded
            && let Some(failure) = self.await_loading(&mut worker)?.as_failure(&self.limits)
        {
            return Err(failure);
        }
        Ok(worker)
    }

    /// A line for each case, up to the first that fails. An error has ended the worker.
    fn ask(
        &self,
        [invocations, greeks]: [&[Invocation]; 2],
        cases: &[Case],
        observe: bool,
    ) -> Vec<Result<Line, Failure>> {
        let wants_greeks = cases.iter().any(|case| case.with_greeks);
        let greeks = if wants_greeks { greeks } else { &[] };
        let request = json!({
            "invocations": invocations,
            "greeks": greeks,
            "cases": cases.iter().map(for_the_driver).collect::<Vec<_>>(),
            "observe": observe,
            "warm_up": self.warm_up.get_or_init(|| for_the_driver(&cases[0])),
        });
        let sent = self.take().and_then(|mut worker| {
            let said = worker.conversation.say(request.to_string().as_bytes());
            said.map(|()| worker)
                .map_err(|error| wire::of_the_machine(&error.into()))
        });
        let mut worker = match sent {
            Ok(worker) => worker,
            Err(failure) => return vec![Err(failure)],
        };
        let mut lines = Vec::new();
        for case in cases {
            let calls = match invocations.iter().any(|invocation| invocation.one_strike) {
                true => case.strikes.len().div_ceil(STRIKES_PER_TIMEOUT),
                false => 1,
            };
            let rounds = 1 + if case.with_greeks { greeks.len() } else { 0 };
            lines.push(self.hear(&mut worker, &self.limits, calls * rounds));
            match &lines[lines.len() - 1] {
                Err(_) => return lines,
                Ok(line) if line.error.is_some() => break,
                Ok(_) => {}
            }
        }
        self.idle().push(worker);
        lines
    }
}

impl Pricer for Python {
    fn describe(&self) -> Result<Description, Failure> {
        let binding = self.binding.as_ref().map_err(Clone::clone)?;
        Ok(binding.description.clone())
    }

    fn price(&self, case: &Case) -> Call {
        match &self.stuck {
            Some((stuck, failure)) if *stuck == wire::request(case) => {
                Call::new(Err(failure.clone()), 0)
            }
            _ => self.price_in_turn(std::slice::from_ref(case)).remove(0),
        }
    }

    fn price_in_turn(&self, cases: &[Case]) -> Vec<Call> {
        let lines = match &self.binding {
            Ok(binding) if cases.iter().any(|it| it.product.name() != binding.product) => {
                let reason = format!("this binding is for the product {}", binding.product);
                vec![Err(Failure::refused(&reason))]
            }
            Ok(binding) => {
                (self.workers).ask([&binding.invocations, &binding.greeks], cases, false)
            }
            Err(failure) => vec![Err(failure.clone())],
        };
        let outcome = |line: Line| line.outcome(&self.workers.limits);
        let calls = lines.into_iter().map(|line| Call {
            cpu_seconds: line.as_ref().map_or(0.0, Line::cpu_seconds),
            ..Call::new(line.and_then(outcome), 0)
        });
        calls.collect()
    }

    fn sha256(&self) -> Option<String> {
        Some(self.sha256.clone())
    }

    fn products(&self) -> Vec<&'static str> {
        self.binding.iter().map(|binding| binding.product).collect()
    }

    fn runner(&self) -> Runner {
        super::runner(&self.workers.grants)
    }

    fn offer(&self) -> Option<Offer> {
        Some(self.binding.as_ref().ok()?.offer.clone())
    }

    fn cpu_time(&self) -> Option<Duration> {
        Some(Duration::from_micros(self.workers.cpu_micros.load(Relaxed)))
    }
}
