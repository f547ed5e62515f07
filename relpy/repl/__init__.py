"""The REPL. It keeps the workspace; each input is worked on in a process of its own."""
