"""Neo4j: the local server, the connection, import, pull and write-back. Nothing here loads numba."""
