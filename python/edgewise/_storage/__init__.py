"""The chain file. docs/chain-file.md gives its layout."""
