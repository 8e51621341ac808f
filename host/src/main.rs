//! The `ridge-host` command.

fn main() -> std::process::ExitCode {
    ridge_host::cli::main()
}
