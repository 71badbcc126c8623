"""The command line. Each module parses, calls one library function and prints."""
