//! Refuses work that cannot fit in memory, before it starts where that can be known.

use std::fs::read_to_string;
use std::path::Path;

use pdwg_host::MemoryGuard;

use crate::{Error, Result, format};

/// Overrides the limit that the system reports, in gigabytes.
const VARIABLE: &str = "PDWG_MEMORY_GB";

/// Fails if `work`, which takes `bytes` at its peak, cannot fit.
pub(crate) fn require(bytes: f64, work: &str) -> Result<()> {
    match limit()? {
        Some((limit, origin)) if bytes > limit => Err(Error::input(format!(
            "{work} needs about {} of memory, but {origin} is {}",
            format::bytes(bytes),
            format::bytes(limit)
        ))),
        _ => Ok(()),
    }
}

/// The memory that a run may use.
#[derive(Clone, Copy)]
pub(crate) struct Allowance(Option<(f64, &'static str)>);

impl Allowance {
    pub fn find() -> Self {
        Self(limit().ok().flatten())
    }

    /// Refuses the `work` as soon as it asks for more than the limit. This suits a mesh, whose size is not
    /// known before it is read, and which needs several times as much again to be solved on.
    pub fn enforce(self, work: &str) -> MemoryGuard {
        MemoryGuard::new(&self.refusal(work), self.0.map(|(limit, _)| limit as usize))
    }

    /// Names the `work` if the system denies it memory.
    pub fn watch(self, work: &str) -> MemoryGuard {
        MemoryGuard::new(&self.refusal(work), None)
    }

    fn refusal(self, work: &str) -> String {
        let limit = self.0.map(|(limit, origin)| format!(": {origin} is {}", format::bytes(limit)));
        let limit = limit.unwrap_or_default();
        format!(
            "{work} needs more memory than there is{limit}\n  help: use a coarser mesh, or allow more memory"
        )
    }
}

/// The most that this process may hold, and what sets that; none where the system does not say.
fn limit() -> Result<Option<(f64, &'static str)>> {
    if let Ok(text) = std::env::var(VARIABLE) {
        let gigabytes = text.trim().parse().ok().filter(|&gigabytes: &f64| gigabytes > 0.0);
        let gigabytes = gigabytes
            .ok_or_else(|| Error::input(format!("{VARIABLE} is `{text}`, not a positive number")))?;
        return Ok(Some((gigabytes * 1e9, VARIABLE)));
    }
    let read = |path: &str| read_to_string(path).unwrap_or_default();
    let limits = [
        (field(&read("/proc/meminfo"), "MemTotal:").map(|kib| kib * 1024.0), "this machine's memory"),
        (field(&read("/proc/self/limits"), "Max address space"), "the limit set by `ulimit -v`"),
        (field(&read("/proc/self/limits"), "Max data size"), "the limit set by `ulimit -d`"),
        (
            cgroup_limit(&read("/proc/self/cgroup"), Path::new("/sys/fs/cgroup")),
            "the limit of this container or job",
        ),
    ];
    let known = limits.into_iter().filter_map(|(limit, origin)| Some((limit?, origin)));
    Ok(known.min_by(|a, b| a.0.total_cmp(&b.0)))
}

/// The number that follows `label` at the start of a line.
fn field(text: &str, label: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// The tightest limit on the process's control group or its ancestors, in version 1 or 2.
fn cgroup_limit(membership: &str, root: &Path) -> Option<f64> {
    let files = membership.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (folder, file) = match controllers {
            "" => ("", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => ("memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        Some(groups.map(move |group| root.join(folder).join(group).join(file)))
    });
    files.flatten().filter_map(|file| read_to_string(file).ok()?.trim().parse().ok()).min_by(f64::total_cmp)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_control_group_counts() {
        let root = tempfile::tempdir().unwrap();
        let limits = [
            ("job/step/memory.max", "max\n"),
            ("job/memory.max", "2000\n"),
            ("memory.max", "9000\n"),
            ("memory/memory.limit_in_bytes", "700\n"),
        ];
        for (file, limit) in limits {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        assert_eq!(cgroup_limit("0::/job/step\n", root.path()), Some(2000.0));
        assert_eq!(cgroup_limit("3:cpu:/\n2:memory:/docker/abc\n", root.path()), Some(700.0));
        assert_eq!(cgroup_limit("3:cpu:/\n", root.path()), None);
    }
}
