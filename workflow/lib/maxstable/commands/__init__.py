"""The subcommands of `maxstable`. Each `run` takes parsed arguments and returns an exit status."""
