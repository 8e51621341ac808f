//! Makes a component of a module, and keeps in it how its source was bound.

use serde::{Deserialize, Serialize};
use wasi_preview1_component_adapter_provider::{
    WASI_SNAPSHOT_PREVIEW1_ADAPTER_NAME, WASI_SNAPSHOT_PREVIEW1_REACTOR_ADAPTER,
};
use wasm_encoder::{ComponentSection, CustomSection};
use wasmparser::{Parser, Payload};
use wit_component::{ComponentEncoder, StringEncoding, embed_component_metadata};

use super::interface::{FIRST, NEWEST, Version};
use crate::pricer::Offer;

const OFFER_SECTION: &str = "ridge-binding";
const OFFER_FORMAT: u64 = 1;

#[derive(Serialize, Deserialize)]
struct StoredOffer {
    format: u64,
    #[serde(flatten)]
    offer: Offer,
}

pub(crate) fn component_of(bytes: &[u8]) -> Result<Vec<u8>, String> {
    if let Some(error) = Parser::new(0).parse_all(bytes).find_map(Result::err) {
        return Err(format!(
            "the WebAssembly is cut short or damaged, so copy or build it again ({error})"
        ));
    }
    if Parser::is_component(bytes) {
        return Ok(bytes.to_vec());
    }
    wrap(bytes).map_err(|error| {
        format!(
            "not a plugin: this core module does not make a component ({}); \
             it must export `{}`, and import WASI or nothing",
            error.root_cause(),
            version_named(bytes).unwrap_or(NEWEST).name
        )
    })
}

/// The adapter turns WASI preview 1 into 0.2.
fn wrap(module: &[u8]) -> anyhow::Result<Vec<u8>> {
    let has_types = custom_sections(module).any(|(name, _)| name.starts_with("component-type"));
    let typed = match version_named(module) {
        Some(version) if !has_types => with_the_world(module.to_vec(), &version)?,
        _ => module.to_vec(),
    };
    let mut encoder = ComponentEncoder::default().module(&typed)?;
    if imports_preview_1(module) {
        encoder = encoder.adapter(
            WASI_SNAPSHOT_PREVIEW1_ADAPTER_NAME,
            WASI_SNAPSHOT_PREVIEW1_REACTOR_ADAPTER,
        )?;
    }
    encoder.validate(true).encode()
}

fn imports_preview_1(module: &[u8]) -> bool {
    Parser::new(0)
        .parse_all(module)
        .any(|payload| match payload {
            Ok(Payload::ImportSection(section)) => (section.into_imports().map_while(Result::ok))
                .any(|import| import.module == WASI_SNAPSHOT_PREVIEW1_ADAPTER_NAME),
            _ => false,
        })
}

/// For a module that exports the interface's functions, and does not state their types.
fn with_the_world(mut module: Vec<u8>, version: &Version) -> anyhow::Result<Vec<u8>> {
    let mut resolve = wit_parser::Resolve::default();
    let package = resolve.push_str("pricer.wit", version.text)?;
    let world = resolve.select_world(&[package], Some("plugin"))?;
    embed_component_metadata(&mut module, &resolve, world, StringEncoding::UTF8)?;
    Ok(module)
}

/// A quick sign that a build exports a pricer. Only loading it tells for sure.
pub(crate) fn names_the_interface(bytes: &[u8]) -> bool {
    version_named(bytes).is_some()
}

fn version_named(bytes: &[u8]) -> Option<Version> {
    [NEWEST, FIRST].into_iter().find(|Version { name, .. }| {
        (bytes.windows(name.len())).any(|window| window == name.as_bytes())
    })
}

pub(crate) fn with_offer(mut component: Vec<u8>, offer: &Offer) -> anyhow::Result<Vec<u8>> {
    let mut stored = serde_json::to_value(StoredOffer {
        format: OFFER_FORMAT,
        offer: offer.clone(),
    })?;
    stored["signature"] = serde_json::to_value(&offer.signature)?;
    let section = CustomSection {
        name: OFFER_SECTION.into(),
        data: serde_json::to_vec(&stored)?.into(),
    };
    section.append_to_component(&mut component);
    Ok(component)
}

/// Whether it was built from source with a signature of its own.
pub(crate) fn is_bound(plugin: &[u8]) -> bool {
    custom_sections(plugin).any(|(name, _)| name == OFFER_SECTION)
}

pub(super) fn offer_in(plugin: &[u8]) -> Result<Option<Offer>, String> {
    let Some((_, data)) = custom_sections(plugin).find(|(name, _)| *name == OFFER_SECTION) else {
        return Ok(None);
    };
    match serde_json::from_slice::<StoredOffer>(data) {
        Ok(stored) if stored.format == OFFER_FORMAT => Ok(Some(stored.offer.made_safe())),
        _ => Err(format!(
            "its section `{OFFER_SECTION}` is damaged, or not of format {OFFER_FORMAT}; build it \
             again"
        )),
    }
}

fn custom_sections(bytes: &[u8]) -> impl Iterator<Item = (&str, &[u8])> {
    let payloads = Parser::new(0).parse_all(bytes).map_while(Result::ok);
    payloads.filter_map(|payload| match payload {
        Payload::CustomSection(section) => Some((section.name(), section.data())),
        _ => None,
    })
}
