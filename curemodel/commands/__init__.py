"""The command line's subcommands and their options."""
