"""The `phaselock` command: one module per subcommand."""
