//! Tiny plugins in the text format.

use wit_component::{StringEncoding, embed_component_metadata};

use crate::support::root;

/// A core module that names `black-scholes` and refuses every request, after it has run `price`.
#[derive(Default)]
pub struct Guest {
    /// Imports, which must come first.
    pub imports: &'static str,
    /// WIT for those imports: lines of the world, and the packages that they name.
    pub world: &'static str,
    pub packages: &'static str,
    pub items: String,
    pub describe: &'static str,
    pub price: &'static str,
    pub realloc: &'static str,
}

impl Guest {
    pub fn pricing(price: &'static str) -> Self {
        Self {
            price,
            ..Self::default()
        }
    }

    pub fn with_items(items: &str) -> Self {
        Self {
            items: items.to_owned(),
            ..Self::default()
        }
    }

    /// Answers with its strikes as both calls and puts, up to a maturity of two years.
    pub fn hanging_after_two_years() -> Self {
        Self::pricing(
            "(loop $again (br_if $again (f64.gt (local.get 5) (f64.const 2))))
             (i32.store (i32.const 1028) (local.get 6)) (i32.store (i32.const 1032) (local.get 7))
             (i32.store (i32.const 1036) (local.get 6)) (i32.store (i32.const 1040) (local.get 7))
             (return (i32.const 1024))",
        )
    }

    pub fn bytes(&self) -> Vec<u8> {
        let Self {
            imports,
            world,
            packages,
            items,
            describe,
            price,
            realloc,
        } = self;
        let mut module = wat::parse_str(format!(
            r#"(module
                {imports}
                (memory (export "memory") 2)
                (global $free (mut i32) (i32.const 4096))
                (data (i32.const 0) "\80\00\00\00\05\00\00\00\80\00\00\00\0d\00\00\00\80\00\00\00\05\00\00\00")
                (data (i32.const 32) "\01\00\00\00\90\00\00\00\07\00\00\00")
                (data (i32.const 128) "black-scholes   refused")
                {items}
                (func (export "cabi_realloc") (param i32 i32 i32 i32) (result i32)
                    {realloc}
                    (global.get $free)
                    (global.set $free (i32.and (i32.add (i32.add (global.get $free) (local.get 3)) (i32.const 7)) (i32.const -8))))
                (func (export "ridge:pricing/pricer@0.1.0#describe") (result i32) {describe} (i32.const 0))
                (func (export "ridge:pricing/pricer@0.1.0#price")
                    (param f64 f64 f64 i32 i32 f64 i32 i32 i32 i64) (result i32) {price} (i32.const 32)))"#
        ))
        .unwrap();
        let mut resolve = wit_parser::Resolve::default();
        resolve.push_path(root().join("wit/pricer.wit")).unwrap();
        let wit = format!(
            "package test:guest; world guest {{ {world} export ridge:pricing/pricer@0.1.0; }} {packages}"
        );
        let package = resolve.push_str("guest.wit", &wit).unwrap();
        let world = resolve.select_world(&[package], None).unwrap();
        embed_component_metadata(&mut module, &resolve, world, StringEncoding::UTF8).unwrap();
        module
    }
}
