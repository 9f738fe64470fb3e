"""Neo4j: connection, local server, import, pull and write-back."""
