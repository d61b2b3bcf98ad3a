"""Internal: the status document, and the socket and web page that serve it."""
