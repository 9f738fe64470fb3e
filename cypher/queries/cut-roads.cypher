// The roads between two cells of a partition.
// Result kinds: partition
// In Neo4j Browser, first run  :param {network: 'demo', result: 'metis_k4', a: 0, b: 1}
WITH replace($result, '-', '_') + '_cell' AS cell
MATCH (j:Junction {network: $network})
WHERE j[cell] = $a
MATCH (j)-[r:ROAD]-(k)
WHERE k[cell] = $b AND $a <> $b
RETURN j.id AS junction_a, k.id AS junction_b, r.name AS street, r.length AS length
ORDER BY junction_a, junction_b, street
