//! Path arithmetic that does not touch the disk, and so holds for git revisions too.

use std::path::{Component, Path, PathBuf};

/// `path` from `base`, with `.` and `..` resolved.
pub fn absolute(base: &Path, path: &Path) -> PathBuf {
    let mut resolved = PathBuf::new();
    for component in base.join(path).components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => drop(resolved.pop()),
            other => resolved.push(other),
        }
    }
    resolved
}

/// How reports name `path`: from `base`, with forward slashes. A path that shares only the root
/// with `base` stays absolute.
pub fn relative(base: &Path, path: &Path) -> String {
    if let Some(inside) = plainly_inside(base, path) {
        return inside.to_owned();
    }
    let shared = base.components().zip(path.components()).take_while(|(a, b)| a == b).count();
    let climbs = base.components().count() - shared;
    if climbs > 0
        && !base.components().take(shared).any(|part| matches!(part, Component::Normal(_)))
    {
        return path.to_string_lossy().into_owned();
    }
    let down = path.iter().skip(shared).map(|part| part.to_string_lossy());
    let parts: Vec<_> = std::iter::repeat_n("..".into(), climbs).chain(down).collect();
    if parts.is_empty() { ".".to_owned() } else { parts.join("/") }
}

/// The usual case, which needs no splitting into components.
fn plainly_inside<'a>(base: &Path, path: &'a Path) -> Option<&'a str> {
    let inside = path.to_str()?.strip_prefix(base.to_str()?)?.strip_prefix('/')?;
    let is_plain = |name: &str| !matches!(name, "" | ".");
    let is_usual = cfg!(unix) && base.is_absolute() && inside.split('/').all(is_plain);
    if is_usual { Some(inside) } else { None }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_relative_to_the_base() {
        let base = Path::new("/src/operator");
        let name = |path: &str| relative(base, &absolute(base, Path::new(path)));
        assert_eq!(name("./api/../api/v1"), "api/v1");
        assert_eq!(name("../other/a.go"), "../other/a.go");
        assert_eq!(name("."), ".");
        assert_eq!(name("/cache/mod/a.go"), "/cache/mod/a.go");
    }
}
