//! The system calls that a confined program may make. Any other fails as if the kernel lacked it.
//!
//! Left out on purpose: sockets, io_uring, tracing, namespaces, shared memory that outlives a process,
//! links, changes of mode, owner or time, and `setsid` and `setpgid`, by which it would escape being killed.

use std::collections::BTreeMap;

use libc::*;
use seccompiler::SeccompCmpOp::{Eq, MaskedEq};
use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter,
    SeccompRule, TargetArch,
};

/// Landlock decides which paths these reach.
#[rustfmt::skip]
const FILES: &[c_long] = &[
    SYS_openat, SYS_close, SYS_close_range, SYS_read, SYS_readv, SYS_pread64, SYS_write, SYS_writev,
    SYS_pwrite64, SYS_lseek, SYS_fstat, SYS_newfstatat, SYS_statx, SYS_fstatfs, SYS_getdents64,
    SYS_readlinkat, SYS_faccessat, SYS_faccessat2, SYS_getcwd, SYS_chdir, SYS_fchdir, SYS_mkdirat,
    SYS_unlinkat, SYS_renameat2, SYS_ftruncate, SYS_fsync, SYS_fdatasync, SYS_umask, SYS_dup, SYS_dup3,
    SYS_pipe2, SYS_ppoll, SYS_pselect6, SYS_epoll_create1, SYS_epoll_ctl, SYS_epoll_pwait, SYS_eventfd2,
    SYS_recvfrom, SYS_execve,
];
#[rustfmt::skip]
const OWN_PROCESS: &[c_long] = &[
    SYS_mmap, SYS_munmap, SYS_mremap, SYS_mprotect, SYS_madvise, SYS_brk, SYS_futex, SYS_membarrier,
    SYS_rseq, SYS_set_robust_list, SYS_set_tid_address, SYS_sched_yield, SYS_sched_getaffinity,
    SYS_getcpu, SYS_rt_sigaction, SYS_rt_sigprocmask, SYS_rt_sigreturn, SYS_rt_sigsuspend,
    SYS_sigaltstack, SYS_setitimer, SYS_restart_syscall, SYS_clock_gettime, SYS_clock_getres,
    SYS_clock_nanosleep, SYS_nanosleep, SYS_gettimeofday, SYS_times, SYS_getrusage, SYS_getrandom,
    SYS_uname, SYS_sysinfo, SYS_getpid, SYS_getppid, SYS_gettid, SYS_getuid, SYS_geteuid, SYS_getgid,
    SYS_getegid, SYS_getgroups, SYS_wait4, SYS_waitid, SYS_exit, SYS_exit_group,
];
/// Older forms of the calls above, which later processors lack.
#[cfg(target_arch = "x86_64")]
#[rustfmt::skip]
const OLDER: &[c_long] = &[
    SYS_open, SYS_stat, SYS_lstat, SYS_access, SYS_readlink, SYS_mkdir, SYS_rmdir, SYS_unlink, SYS_rename,
    SYS_renameat, SYS_dup2, SYS_pipe, SYS_poll, SYS_select, SYS_epoll_wait, SYS_arch_prctl, SYS_time,
    SYS_alarm, SYS_pause, SYS_getpgrp, SYS_fork, SYS_vfork,
];
#[cfg(target_arch = "aarch64")]
const OLDER: &[c_long] = &[SYS_renameat];
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
const OLDER: &[c_long] = &[];

const NAMESPACES: c_int = CLONE_NEWNS
    | CLONE_NEWCGROUP
    | CLONE_NEWUTS
    | CLONE_NEWIPC
    | CLONE_NEWUSER
    | CLONE_NEWPID
    | CLONE_NEWNET;

fn processor() -> Result<TargetArch, seccompiler::BackendError> {
    std::env::consts::ARCH.try_into()
}

pub(super) fn knows_this_processor() -> bool {
    processor().is_ok()
}

/// Where Landlock does not keep signals inside the cell, only this very process may be signalled.
pub(super) fn restrict(are_signals_scoped: bool) -> anyhow::Result<()> {
    let free = [FILES, OWN_PROCESS, OLDER].concat().into_iter();
    let mut rules: BTreeMap<_, _> = free.map(|call| (call, Vec::new())).collect();
    // Not `F_SETOWN` or `F_SETSIG`, which send signals, nor `F_SETLEASE`, which stalls other readers.
    let descriptor_commands = [F_DUPFD, F_DUPFD_CLOEXEC, F_GETFD, F_SETFD, F_GETFL, F_SETFL];
    let device_commands = [TCGETS, TIOCGWINSZ, FIONREAD, FIONBIO, FIOCLEX, FIONCLEX];
    let device_commands = device_commands.map(|command| command as c_int);
    let plain_clone = MaskedEq((NAMESPACES | CLONE_PARENT) as u64);
    rules.extend([
        (SYS_fcntl, any_of(1, Eq, &descriptor_commands)?),
        (SYS_ioctl, any_of(1, Eq, &device_commands)?),
        (SYS_clone, any_of(0, plain_clone, &[0])?),
        (SYS_prlimit64, any_of(0, Eq, &[0])?),
        (SYS_prctl, any_of(0, Eq, &[PR_SET_NAME, PR_GET_NAME])?),
        // With no `connect`, `sendto` or `sendmsg`, a pair reaches only itself.
        (SYS_socketpair, any_of(0, Eq, &[AF_UNIX])?),
    ]);
    let targets = match are_signals_scoped {
        true => Vec::new(),
        false => any_of(0, Eq, &[std::process::id() as c_int])?,
    };
    rules.extend([SYS_kill, SYS_tkill, SYS_tgkill].map(|call| (call, targets.clone())));
    let refusal = SeccompAction::Errno(ENOSYS as u32);
    let filter = SeccompFilter::new(rules, refusal, SeccompAction::Allow, processor()?)?;
    Ok(seccompiler::apply_filter(&BpfProgram::try_from(filter)?)?)
}

fn any_of(argument: u8, test: SeccompCmpOp, values: &[c_int]) -> anyhow::Result<Vec<SeccompRule>> {
    let rules = values.iter().map(|&value| {
        let width = SeccompCmpArgLen::Dword;
        let condition = SeccompCondition::new(argument, width, test.clone(), value as u64)?;
        Ok(SeccompRule::new(vec![condition])?)
    });
    rules.collect()
}
