"""Has a folder or file for each command. Flags import the library only when called, so --help is quick."""
