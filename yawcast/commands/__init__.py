"""One module a command. Each imports the library only when called, so that --help is quick."""
