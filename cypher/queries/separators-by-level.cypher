// How many separators each level of a dissection has, and how large they are.
// Result kinds: order
// In Neo4j Browser, first run  :param {network: 'demo', result: 'fcs'}
MATCH (p:Part {network: $network, result: $result})
WHERE p.separator_size > 0
RETURN p.level AS level, count(p) AS separators, sum(p.separator_size) AS junctions,
       max(p.separator_size) AS largest, max(p.size) AS largest_part
ORDER BY level
