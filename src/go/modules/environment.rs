//! The go command's settings, read without the go command.

use std::env;
use std::path::PathBuf;

use super::Module;

/// The default has no module cache and no GOPATH, and so does not depend on the machine.
#[derive(Clone, Debug, Default)]
pub struct Environment {
    pub module_cache: Option<PathBuf>,
    pub gopath: Vec<PathBuf>,
    /// `GOWORK`: a file, or `off`.
    pub workspace: Option<String>,
    /// `GOFLAGS` has `-mod=mod` or `-mod=readonly`.
    pub ignores_vendor: bool,
}

impl Environment {
    pub fn current() -> Self {
        Self::from_variables(|name| env::var(name).ok())
    }

    /// A variable wins over what `go env -w` saved.
    pub fn from_variables(variable: impl Fn(&str) -> Option<String>) -> Self {
        let variable = |name: &str| variable(name).filter(|value| !value.is_empty());
        let home = variable(if cfg!(windows) { "USERPROFILE" } else { "HOME" }).map(PathBuf::from);
        let settings = match env::consts::OS {
            "windows" => variable("APPDATA").map(PathBuf::from),
            "macos" => home.as_ref().map(|home| home.join("Library/Application Support")),
            _ => variable("XDG_CONFIG_HOME")
                .map(PathBuf::from)
                .or_else(|| Some(home.as_ref()?.join(".config"))),
        };
        let file =
            variable("GOENV").map(PathBuf::from).or_else(|| Some(settings?.join("go").join("env")));
        let saved = file
            .filter(|file| file.as_os_str() != "off")
            .and_then(|file| std::fs::read_to_string(file).ok());
        let setting = |name: &str| {
            let lines = saved.as_deref().unwrap_or_default().lines();
            let saved = lines.rev().find_map(|line| line.strip_prefix(name)?.strip_prefix('='));
            variable(name).or_else(|| saved.filter(|value| !value.is_empty()).map(str::to_owned))
        };
        let gopath: Vec<PathBuf> = match setting("GOPATH") {
            Some(list) => env::split_paths(&list).filter(|path| path.is_absolute()).collect(),
            None => home.iter().map(|home| home.join("go")).collect(),
        };
        let flags = setting("GOFLAGS").unwrap_or_default();
        Self {
            module_cache: setting("GOMODCACHE")
                .map(PathBuf::from)
                .or_else(|| Some(gopath.first()?.join("pkg").join("mod"))),
            gopath,
            workspace: setting("GOWORK").filter(|value| value != "auto"),
            ignores_vendor: flags
                .split_whitespace()
                .any(|flag| matches!(flag, "-mod=mod" | "-mod=readonly")),
        }
    }

    /// Where the cache unpacks `module`.
    pub(super) fn directory_of(&self, module: &Module) -> Option<PathBuf> {
        let (path, version) = escaped(module)?;
        Some(self.module_cache.as_ref()?.join(format!("{path}@{version}")))
    }

    /// One of the files that the cache keeps about `module`, such as its `mod`.
    pub(super) fn record_of(&self, module: &Module, extension: &str) -> Option<PathBuf> {
        let (path, version) = escaped(module)?;
        Some(
            self.module_cache
                .as_ref()?
                .join(format!("cache/download/{path}/@v/{version}.{extension}")),
        )
    }
}

/// The cache writes a capital as `!` and the small letter, for file systems that ignore case.
fn escaped(module: &Module) -> Option<(String, String)> {
    let escape = |text: &str| {
        let mut escaped = String::new();
        for letter in text.chars() {
            if letter.is_ascii_uppercase() {
                escaped.push('!');
            }
            escaped.push(letter.to_ascii_lowercase());
        }
        escaped
    };
    module.exact_version().map(|version| (escape(&module.path), escape(version)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cache(variables: &[(&str, &str)]) -> PathBuf {
        let variable = |name: &str| {
            variables.iter().find(|(each, _)| *each == name).map(|(_, value)| (*value).into())
        };
        Environment::from_variables(variable).module_cache.unwrap()
    }

    #[test]
    #[cfg(unix)]
    fn the_cache_is_found_in_the_order_that_go_uses() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("env");
        std::fs::write(&file, "GOPROXY=off\nGOMODCACHE=/saved\n").unwrap();
        let saved = ("GOENV", file.to_str().unwrap());
        assert_eq!(cache(&[("HOME", "/nobody")]), PathBuf::from("/nobody/go/pkg/mod"));
        assert_eq!(cache(&[("HOME", "/nobody"), ("GOPATH", "/a:/b")]), PathBuf::from("/a/pkg/mod"));
        assert_eq!(cache(&[("GOPATH", "/a"), saved]), PathBuf::from("/saved"));
        assert_eq!(cache(&[("GOMODCACHE", "/set"), saved]), PathBuf::from("/set"));
    }
}
