//! Writes that survive a kill, a full disk and a second process.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use crate::Error;

/// Starts the name of a file that has yet to take its place.
const PARTIAL: &str = ".partial-";

/// Replaces the file in one step, so that a reader sees all of the old content or all of the new.
pub fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<(), Error> {
    let attempt = || -> io::Result<()> {
        let folder = folder_of(path);
        fs::create_dir_all(folder)?;
        let fill = |mut file: &File| {
            file.write_all(content.as_ref())
                .and_then(|()| file.sync_all())
        };
        let mut builder = tempfile::Builder::new();
        builder.prefix(PARTIAL);
        // A file that gets its name only once it is whole leaves nothing behind if the process is killed.
        #[cfg(target_os = "linux")]
        if let Ok(file) = nameless::create(folder) {
            fill(&file)?;
            if let Ok(named) = builder.make_in(folder, |name| nameless::link(&file, name)) {
                return Ok(named.persist(path)?);
            }
        }
        // The default would make the file private, whatever the user's umask.
        let file = builder.make_in(folder, |name| File::create_new(name))?;
        fill(file.as_file())?;
        Ok(file.persist(path).map(drop)?)
    };
    attempt().map_err(|error| Error::new(path.display(), format!("could not write: {error}")))
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::Path;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    pub(super) fn create(folder: &Path) -> io::Result<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        Ok(open(folder, flags, Mode::from_raw_mode(0o666))?.into())
    }

    pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
        let itself = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(linkat(CWD, itself, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

/// Removes what a killed [`write`] left in `folder`. The caller must hold the folder's lock.
#[doc(hidden)]
pub fn sweep(folder: &Path) {
    let items = folder.read_dir().into_iter().flatten().flatten();
    for item in items.filter(|item| item.file_name().to_string_lossy().starts_with(PARTIAL)) {
        let _ = fs::remove_file(item.path());
    }
}

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    let parent = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

/// The file on which to lock `folder`. A lock ends when the file is dropped or the process dies.
pub fn lock_file(folder: &Path) -> Result<File, Error> {
    let open = |()| {
        File::options()
            .create(true)
            .append(true)
            .open(folder.join(".lock"))
    };
    let file = fs::create_dir_all(folder).and_then(open);
    file.map_err(|error| Error::new(folder.display(), error))
}

/// Waits until no other process holds `folder`.
pub fn lock(folder: &Path) -> Result<File, Error> {
    let file = lock_file(folder)?;
    file.lock()
        .map_err(|error| Error::new(folder.display(), error))?;
    Ok(file)
}

/// A text file, in whatever encoding it was saved.
pub fn read_text(path: &Path) -> Result<String, Error> {
    crate::text::read_text(
        &path.display().to_string(),
        open(path)?,
        crate::text::MAX_DOCUMENT_BYTES,
    )
}

/// `text` with the line ends, the byte-order mark and, if it can hold the text, the code page of `original`.
#[doc(hidden)]
pub fn saved_like(original: &[u8], text: &str) -> Vec<u8> {
    const MARK: &str = "\u{feff}";
    let first_line = original.split(|&byte| byte == b'\n').next();
    let mut text = match first_line.is_some_and(|line| line.ends_with(b"\r")) {
        true => text.replace('\n', "\r\n"),
        false => text.to_owned(),
    };
    if original.starts_with(MARK.as_bytes()) {
        text.insert_str(0, MARK);
    }
    match encoding_rs::WINDOWS_1252.encode(&text) {
        (western, _, false) if str::from_utf8(original).is_err() => western.into_owned(),
        _ => text.into_bytes(),
    }
}

pub(crate) fn open(path: &Path) -> Result<File, Error> {
    File::open(path).map_err(|error| Error::new(path.display(), error))
}

pub(crate) fn absolute(path: &Path) -> String {
    std::path::absolute(path)
        .as_deref()
        .unwrap_or(path)
        .display()
        .to_string()
}
