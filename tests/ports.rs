//! `--against`: ports that are judged by their original.

use crate::support::{Desk, fixture};

#[test]
fn a_port_is_held_to_its_original_and_to_nothing_else() {
    let desk = Desk::new();
    for name in ["heston", "heston-draft", "merton"] {
        std::fs::copy(fixture(name), desk.path(&format!("{name}.wasm"))).unwrap();
    }
    desk.run("validate heston-draft.wasm --against heston-draft.wasm")
        .expect(0, "RIDGE has not checked that pricer");
    desk.run("validate heston.wasm --against heston-draft.wasm --no-offer")
        .expect(1, "but the trusted pricer gives");
    desk.run("validate heston.wasm --against merton.wasm")
        .expect(2, "it prices the model \"merton\"");
}
