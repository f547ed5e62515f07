"""What the command line and the REPL share: work in a second process, watched from the first."""
