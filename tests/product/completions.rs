//! `completions`.

use std::process::{Command, Stdio};

use crate::support::Folder;

fn bash_script_into(output: impl Into<Stdio>) -> (Option<i32>, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lanerisk"));
    let done = command.args(["completions", "bash"]).stdout(output).output().unwrap();
    (done.status.code(), String::from_utf8(done.stderr).unwrap())
}

#[test]
fn every_shell_is_told_of_the_innermost_flags() {
    let folder = Folder::new();
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        assert!(folder.succeeds("completions", &[shell]).contains("snap-distance"), "{shell}");
    }
    assert!(folder.refuses("completions tcsh", &[]).contains("zsh"));
}

#[test]
#[cfg(target_os = "linux")]
fn bash_completes_a_flag() {
    let folder = Folder::new();
    let script = folder.write("script", folder.succeeds("completions bash", &[]));
    let typed = r#"source "$0"; COMP_WORDS=(lanerisk compare --prec); COMP_CWORD=2
        _lanerisk lanerisk --prec compare; echo "${COMPREPLY[@]}""#;
    let offered = Command::new("bash").args(["-c", typed]).arg(script).output().unwrap();
    assert_eq!(String::from_utf8(offered.stdout).unwrap(), "--precision\n");
}

#[test]
fn a_closed_pipe_is_no_fault() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(bash_script_into(writer), (Some(0), String::new()));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_one() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let (status, message) = bash_script_into(full);
    assert!(status == Some(1) && message.starts_with("error: cannot write"), "{message}");
}
