"""The commands: one thin module each, whose `main` is made by `wsl.cli.app.command`."""
