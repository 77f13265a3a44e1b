"""The files that users write, read into the library's objects."""
