"""The `swarm-vision` command, one module per subcommand."""
