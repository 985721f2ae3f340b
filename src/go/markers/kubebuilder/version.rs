//! Releases of controller-gen.

use std::fmt;

/// The release `v0.MINOR.PATCH`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GeneratorVersion {
    minor: u16,
    patch: u16,
}

/// The day on which each minor release was tagged, to place a commit that names no release.
const RELEASE_DAYS: &[(u32, u16)] = &[
    (20220916, 10),
    (20221220, 11),
    (20230427, 12),
    (20230816, 13),
    (20240108, 14),
    (20240422, 15),
    (20240813, 16),
    (20241230, 17),
    (20250508, 18),
    (20250827, 19),
    (20251218, 20),
    (20260506, 21),
];

impl GeneratorVersion {
    pub const OLDEST: Self = Self::new(9, 0);
    pub const NEWEST: Self = Self::new(23, 0);

    pub const fn new(minor: u16, patch: u16) -> Self {
        Self { minor, patch }
    }

    /// Whether this is `v0.minor.patch` or later.
    pub fn since(self, minor: u16, patch: u16) -> bool {
        self >= Self::new(minor, patch)
    }

    /// The next minor release, or the newest.
    pub fn next(self) -> Self {
        Self::new(self.minor.saturating_add(1), 0).min(Self::NEWEST)
    }

    /// Reads `v0.17.3`, or a pseudo-version as the last release before its commit. Releases before
    /// [`Self::OLDEST`] count as that one. `None` for `(devel)` and the like.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let text = text.strip_prefix('v').unwrap_or(text).split('+').next()?;
        let (release, suffix) = text.split_once('-').unwrap_or((text, ""));
        let mut numbers = release.strip_prefix("0.")?.split('.').map(str::parse::<u16>);
        let (minor, patch) = (numbers.next()?.ok()?, numbers.next().unwrap_or(Ok(0)).ok()?);
        let stamp = suffix.split(['.', '-']).find(|part| part.len() == 14);
        let version = match stamp.and_then(|stamp| stamp.get(..8)?.parse::<u32>().ok()) {
            // Go numbers a commit one patch past the tag before it.
            Some(_) if minor > 0 => Self::new(minor, patch.saturating_sub(1)),
            Some(day) => Self::new(
                RELEASE_DAYS.iter().rfind(|(tagged, _)| *tagged <= day).map_or(0, |row| row.1),
                0,
            ),
            None => Self::new(minor, patch),
        };
        Some(version.max(Self::OLDEST))
    }
}

impl Default for GeneratorVersion {
    fn default() -> Self {
        Self::NEWEST
    }
}

impl fmt::Display for GeneratorVersion {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "v0.{}.{}", self.minor, self.patch)
    }
}
