fn main() -> std::process::ExitCode {
    whilst::main()
}
