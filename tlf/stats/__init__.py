"""Statistics as pure functions on arrays. They know nothing of CDISC or of formatting."""
