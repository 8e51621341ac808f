//! `ridge-host mcp`: the host's commands as tools for a coding agent.

mod lines;
mod schemas;
mod tools;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use rmcp::handler::server::wrapper::Parameters;
use rmcp::model::{CallToolResult, IntoContents, ProgressNotificationParam};
use rmcp::service::RequestContext;
use rmcp::{RoleServer, ServerHandler, ServiceExt, tool, tool_handler, tool_router};
use serde_json::{Value, json};

use super::{Status, in_full, limits, loading};
use crate::folders;
use crate::templates::SDK_GUIDE;
use tools::{Job, Tools};

const PIPE_BYTES: usize = 1 << 16;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);

/// Serves blueprints, building, validation, prices and the repository over MCP, on standard input and output
#[derive(clap::Args)]
#[command(after_help = "Example:\n  claude mcp add ridge -- ridge-host mcp")]
pub(super) struct Arguments {
    /// The repository [default: $RIDGE_REPOSITORY, or ~/.local/share/ridge/repository]
    #[arg(long, value_name = "DIR")]
    repository: Option<PathBuf>,
    #[command(flatten)]
    access: loading::Access,
    #[command(flatten)]
    limits: limits::Flags,
}

pub(super) fn run(arguments: Arguments) -> anyhow::Result<Status> {
    let tools = Tools {
        loader: arguments.limits.loader(&arguments.access, true)?,
        jobs: arguments.limits.jobs(),
        repository: arguments.repository.map_or_else(folders::repository, Ok)?,
    };
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let (ours, theirs) = tokio::io::duplex(PIPE_BYTES);
    let serving = async {
        let running = Server(Arc::new(tools)).serve(theirs).await?;
        anyhow::Ok(running.waiting().await?)
    };
    let (served, _) = runtime.block_on(async { tokio::join!(serving, lines::carry(ours)) });
    // A pending read of standard input would hold up an orderly shutdown for ever.
    runtime.shutdown_background();
    served.map(|_| Status::Passed)
}

#[derive(Clone)]
struct Server(Arc<Tools>);

type Context = RequestContext<RoleServer>;

impl Server {
    /// Runs `work` on a plain thread, as guests need, and relays its progress and the client's cancellation.
    async fn perform(
        &self,
        context: Context,
        work: impl FnOnce(&Tools, &Job) -> anyhow::Result<Value> + Send + 'static,
    ) -> CallToolResult {
        let (tools, job) = (Arc::clone(&self.0), Arc::new(Job::default()));
        let (sender, mut receiver) = tokio::sync::oneshot::channel();
        let shared = Arc::clone(&job);
        std::thread::spawn(move || {
            let pool = crate::parallel::pool(tools.jobs).map_err(anyhow::Error::from);
            sender.send(pool.and_then(|pool| pool.install(|| work(&tools, &shared))))
        });
        let mut ticks = tokio::time::interval(PROGRESS_INTERVAL);
        let mut progress = 0.0;
        let outcome = loop {
            tokio::select! {
                outcome = &mut receiver => {
                    let stopped = |_| Err(anyhow::anyhow!("the tool stopped unexpectedly"));
                    break outcome.unwrap_or_else(stopped);
                }
                () = context.ct.cancelled() => break Err(anyhow::anyhow!("cancelled")),
                _ = ticks.tick() => if let Some(token) = context.meta.get_progress_token() {
                    progress += 1.0;
                    let message = format!("{} requests so far", job.requests.load(Relaxed));
                    let note = ProgressNotificationParam::new(token, progress);
                    let _ = context.peer.notify_progress(note.with_message(message)).await;
                },
            }
        };
        job.is_cancelled.store(true, Relaxed);
        outcome.map_or_else(
            |error| CallToolResult::structured_error(json!({"error": in_full(&error).trim_end()})),
            CallToolResult::structured,
        )
    }
}

#[tool_router]
impl Server {
    /// A model's equations, a suggested method, and the contract that a pricer must meet. With no name, lists the built-in blueprints.
    #[tool(
        output_schema = schemas::blueprint(),
        annotations(title = "Get a blueprint", read_only_hint = true, open_world_hint = false)
    )]
    async fn get_blueprint(
        &self,
        Parameters(request): Parameters<tools::GetBlueprint>,
        context: Context,
    ) -> CallToolResult {
        self.perform(context, |_, _| tools::blueprint(request))
            .await
    }

    /// How to write a pricer in Rust: the trait, the helpers and the limits.
    #[tool(
        output_schema = schemas::guide(),
        annotations(title = "Get the guide to the SDK", read_only_hint = true, open_world_hint = false)
    )]
    async fn get_sdk_guide(&self) -> CallToolResult {
        let mut result = CallToolResult::success(SDK_GUIDE.to_owned().into_contents());
        result.structured_content = Some(json!({"guide": SDK_GUIDE}));
        result
    }

    /// Compiles a pricer in Rust, C or C++ into a plugin. Returns the plugin's path, or the compiler's errors.
    #[tool(
        output_schema = schemas::build(),
        annotations(title = "Build a pricer", read_only_hint = false, destructive_hint = true, idempotent_hint = true, open_world_hint = false)
    )]
    async fn build(
        &self,
        Parameters(request): Parameters<tools::Build>,
        context: Context,
    ) -> CallToolResult {
        self.perform(context, |tools, _| tools.build(request)).await
    }

    /// Says whether a pricer (a .py, .cpp, .c, .rs or .wasm file, as it was written) or a table of its prices (.csv, .xlsx, .json) is right and, if not, on which input, why and what to change.
    #[tool(
        output_schema = schemas::validate(),
        annotations(title = "Validate a pricer", read_only_hint = true, open_world_hint = false)
    )]
    async fn validate(
        &self,
        Parameters(request): Parameters<tools::Validate>,
        context: Context,
    ) -> CallToolResult {
        self.perform(context, |tools, job| tools.validate(request, job))
            .await
    }

    /// Prices cases, such as a finding's witness, with a pricer or with the native references.
    #[tool(
        output_schema = schemas::price(),
        annotations(title = "Price cases", read_only_hint = true, open_world_hint = false)
    )]
    async fn price(
        &self,
        Parameters(request): Parameters<tools::Price>,
        context: Context,
    ) -> CallToolResult {
        self.perform(context, |tools, job| tools.price(request, job))
            .await
    }

    /// Searches what earlier validations have taught.
    #[tool(
        output_schema = schemas::search(),
        annotations(title = "Search the repository", read_only_hint = true, open_world_hint = false)
    )]
    async fn search_repository(
        &self,
        Parameters(request): Parameters<tools::Search>,
        context: Context,
    ) -> CallToolResult {
        self.perform(context, |tools, _| tools.search(request))
            .await
    }
}

#[tool_handler(
    name = "ridge",
    instructions = "To get a right option pricer: read get_blueprint, write a Python, C++ or Rust \
                    file, validate it, and revise until the verdict is pass. get_sdk_guide is for \
                    Rust plugins."
)]
impl ServerHandler for Server {}
