"""The commands: each parses its options, calls the engine and prints."""
