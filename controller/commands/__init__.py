"""Internal: one module per `batcurtail` command."""
