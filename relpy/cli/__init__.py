"""The command line. The work is done in a second process, which can be ended at any moment."""
