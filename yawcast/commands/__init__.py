"""A folder or file a command. Its flags import the library only when called, so that --help is quick."""
