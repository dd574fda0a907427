//! The command on what a lab brings: captures, pasted logs, subscriber files and key files.

mod captures;
mod forms;

use std::process::Command;

use sec5g_cli::capture::sample::{KEY, OPC, PRIVATE_KEY};

struct Output {
    status: i32,
    out: String,
    err: String,
}

/// A folder to run the command in.
struct Lab(tempfile::TempDir);

impl Lab {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.0.path().join(name), content).unwrap();
        self
    }

    /// `words` are split at spaces, with `$K`, `$OPC` and `$HOME` for the sample's keys. `pasted` stay whole.
    fn paste(&self, words: &str, pasted: &[&str]) -> Output {
        let words = words.replace("$K", KEY).replace("$OPC", OPC).replace("$HOME", PRIVATE_KEY);
        let mut command = Command::new(env!("CARGO_BIN_EXE_sec5g"));
        let output = command.current_dir(self.0.path()).args(words.split(' ')).args(pasted).output().unwrap();
        Output {
            status: output.status.code().unwrap(),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }

    fn run(&self, words: &str) -> Output {
        self.paste(words, &[])
    }
}

impl Output {
    #[track_caller]
    fn says(&self, status: i32, text: &str) {
        let all = format!("{}{}", self.out, self.err);
        assert!(
            self.status == status && all.contains(text),
            "wanted {status} and {text:?}, got {}:\n{all}",
            self.status
        );
    }
}
