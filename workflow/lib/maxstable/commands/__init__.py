"""The subcommands of `maxstable`. Each takes the parsed arguments and returns an exit status."""
