"""Where we reach into Satpy. docs/development.md says why."""
