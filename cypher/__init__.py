"""The Cypher that roadsep sends, and saved queries for users. Installed as `roadsep_cypher`."""
