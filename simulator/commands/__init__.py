"""Internal: one module per `batcurtail-sim` command."""
