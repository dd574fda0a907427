//! The `sec5g` command.

fn main() -> std::process::ExitCode {
    sec5g_cli::main()
}
