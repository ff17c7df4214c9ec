"""The serial link to a ring. docs/protocol.md specifies it."""
