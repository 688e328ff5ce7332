"""A real Elasticsearch node on this machine, without Docker."""
