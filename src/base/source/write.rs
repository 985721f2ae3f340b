//! The one way that crdcheck writes a user's file.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

/// Writes beside the target and renames, so that an interruption leaves the old file or the new
/// one. Links and permissions are kept.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    write_atomically_with(path, |file| file.write_all(bytes))
}

/// As [`write_atomically`], for content that is not held in memory.
pub fn write_atomically_with<T>(
    path: &Path,
    write: impl FnOnce(&mut fs::File) -> io::Result<T>,
) -> io::Result<T> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let existing = fs::metadata(&target).ok();
    if existing.as_ref().is_some_and(|meta| !meta.is_file()) {
        // Renaming over a device such as /dev/stdout would replace it.
        return write(&mut fs::File::create(path)?);
    }
    let directory = target.parent().filter(|parent| !parent.as_os_str().is_empty());
    let mut draft = tempfile::Builder::new()
        .prefix(".crdcheck")
        .make_in(directory.unwrap_or(Path::new(".")), |path| fs::File::create_new(path))?;
    let written = write(draft.as_file_mut())?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    draft.as_file().sync_all()?;
    draft.persist(&target)?;
    Ok(written)
}
