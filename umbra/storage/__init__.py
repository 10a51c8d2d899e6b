"""JSON, files, streams and shards."""
