"""One module a command, each with `configure(parser, lang)` and `run(args)`."""
