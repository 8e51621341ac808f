//! Takes from this process, for good, whatever its grants do not name. The kernel's Landlock guards the
//! files, and a seccomp filter all else.

use std::path::Path;

use anyhow::ensure;
use landlock::{
    ABI, Access, AccessFs, CompatLevel, Compatible, Ruleset, RulesetAttr, RulesetCreatedAttr,
    RulesetStatus, Scope, make_bitflags, path_beneath_rules,
};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use rustix::thread::{CapabilitySet, capabilities, set_capabilities};

use super::{Grants, syscalls};

/// The first that stops a program from emptying a file that it may only read.
const LEAST_ABI: ABI = ABI::V3;
const MAX_FILE_BYTES: u64 = 256 << 20;
const MAX_OPEN_FILES: u64 = 1024;
/// The loader is among them, so they must be runnable.
const LIBRARIES: [&str; 6] = [
    "/lib",
    "/lib64",
    "/usr/lib",
    "/usr/lib64",
    "/usr/local/lib",
    "/nix/store",
];
/// `/proc/self` is this process alone, and not its children.
const SYSTEM_FACTS: [&str; 9] = [
    "/usr/share",
    "/etc/ld.so.cache",
    "/dev/urandom",
    "/dev/random",
    "/dev/zero",
    "/proc/self",
    "/proc/cpuinfo",
    "/proc/meminfo",
    "/sys/devices/system/cpu",
];

fn strict() -> Ruleset {
    Ruleset::default().set_compatibility(CompatLevel::HardRequirement)
}

pub(super) fn is_possible() -> bool {
    syscalls::knows_this_processor()
        && (strict().handle_access(AccessFs::from_all(LEAST_ABI)))
            .and_then(Ruleset::create)
            .is_ok()
}

pub(super) fn apply(grants: &Grants, scratch: &Path) -> anyhow::Result<()> {
    limit_resources(grants)?;
    // Whoever started the host may have left it files that it knows nothing of.
    close_fds::set_fds_cloexec(3, &[]);
    if grants.is_confined {
        drop_capabilities()?;
        let can_scope_signals = strict().scope(Scope::Signal).is_ok();
        restrict_files(grants, scratch)?;
        syscalls::restrict(can_scope_signals)?;
    }
    Ok(())
}

fn limit_resources(grants: &Grants) -> std::io::Result<()> {
    // Unlike a limit on address space, this one spares what Go, Java and JavaScript only reserve.
    let data = grants.memory_mib.saturating_mul(1 << 20);
    for (resource, wanted) in [
        (Resource::Data, data),
        (Resource::Fsize, MAX_FILE_BYTES),
        (Resource::Nofile, MAX_OPEN_FILES),
        (Resource::Core, 0),
    ] {
        let limit = Some(wanted.min(getrlimit(resource).maximum.unwrap_or(u64::MAX)));
        let (current, maximum) = (limit, limit);
        setrlimit(resource, Rlimit { current, maximum })?;
    }
    Ok(())
}

/// Root keeps its way past file modes, which Landlock still bounds, or it could not read another user's pricer.
fn drop_capabilities() -> std::io::Result<()> {
    let mut sets = capabilities(None)?;
    sets.effective &= CapabilitySet::DAC_OVERRIDE;
    sets.permitted &= CapabilitySet::DAC_OVERRIDE;
    sets.inheritable = CapabilitySet::empty();
    Ok(set_capabilities(None, sets)?)
}

fn restrict_files(grants: &Grants, scratch: &Path) -> anyhow::Result<()> {
    let read = make_bitflags!(AccessFs::{ReadFile | ReadDir});
    let execute = read | AccessFs::Execute;
    // No links, which could lead the host elsewhere when it reads a result.
    let write = read
        | make_bitflags!(AccessFs::{WriteFile | Truncate | MakeReg | MakeDir | RemoveFile | RemoveDir | Refer});
    let status = strict()
        .handle_access(AccessFs::from_all(LEAST_ABI))?
        .set_compatibility(CompatLevel::BestEffort)
        .scope(Scope::Signal | Scope::AbstractUnixSocket)?
        .create()?
        .add_rules(path_beneath_rules(LIBRARIES, execute))?
        .add_rules(path_beneath_rules(SYSTEM_FACTS, read))?
        .add_rules(path_beneath_rules(&grants.execute, execute))?
        .add_rules(path_beneath_rules(&grants.read, read))?
        .add_rules(path_beneath_rules([scratch, Path::new("/dev/null")], write))?
        .restrict_self()?;
    ensure!(
        status.ruleset != RulesetStatus::NotEnforced && status.no_new_privs,
        "Landlock is not enforced"
    );
    Ok(())
}
