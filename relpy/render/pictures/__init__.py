"""Pictures: `scenes` says what is shown, `dot` and `drawing` show it."""
