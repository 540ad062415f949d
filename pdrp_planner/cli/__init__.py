"""The `pdrp` command."""
