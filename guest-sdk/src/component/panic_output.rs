//! `wasm32-unknown-unknown` has no standard error, so a panic's message goes to WASI's directly.

#[allow(unsafe_code)]
mod bindings {
    wit_bindgen::generate!({ path: "wit/panic-output.wit", world: "panic-output", generate_all });
}

/// The most that WASI takes in one blocking write.
const WRITE_LIMIT: usize = 4096;

pub(super) fn install() {
    std::panic::set_hook(Box::new(|panic| {
        let stderr = bindings::wasi::cli::stderr::get_stderr();
        for chunk in format!("{panic}\n").as_bytes().chunks(WRITE_LIMIT) {
            if stderr.blocking_write_and_flush(chunk).is_err() {
                break;
            }
        }
    }));
}
