//! Any bytes give a table or an error, and never a panic. Those that start with `<` are taken for a workbook's sheet.

#![no_main]

use std::io::{Cursor, Write};

use ridge_repository::read_cases;
use ridge_repository::table::{self, DayCount, Purpose, Wishes};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

const WORKBOOK: &[u8] = include_bytes!("../fixtures/tables/workbook.xlsx");
const SHEET: &str = "xl/worksheets/sheet1.xml";

/// A change to the bytes of an archive would only break its checksum.
fn with_sheet(xml: &[u8]) -> zip::result::ZipResult<Vec<u8>> {
    let mut old = ZipArchive::new(Cursor::new(WORKBOOK))?;
    let (mut new, sheet) = (
        ZipWriter::new(Cursor::new(Vec::new())),
        old.index_for_name(SHEET),
    );
    for index in (0..old.len()).filter(|&index| Some(index) != sheet) {
        new.raw_copy_file(old.by_index_raw(index)?)?;
    }
    new.start_file(
        SHEET,
        SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored),
    )?;
    new.write_all(xml)?;
    Ok(new.finish()?.into_inner())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let bytes = match bytes {
        [b'<', ..] => with_sheet(bytes).unwrap(),
        _ => bytes.to_vec(),
    };
    let _ = read_cases("file", &bytes[..]);
    let wishes = Wishes {
        purpose: Purpose::Judge,
        binds: Some(Vec::new()),
        ..Wishes::default()
    };
    if let Ok((table, _)) = table::read("file", &bytes[..], &wishes) {
        assert_eq!(table.rows.len(), table.cells().2.len());
        for row in 0..table.rows.len() {
            assert!(table.case(row).strikes[0].is_finite());
            DayCount::all().for_each(|count| _ = table.maturity_by(row, count));
        }
    }
});
