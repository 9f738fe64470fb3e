// The junctions of the top separator, with the streets that meet at each.
// Result kinds: order, separator
// In Neo4j Browser, first run  :param {network: 'demo', result: 'fcs'}
MATCH (j:Junction {network: $network})
WHERE j[replace($result, '-', '_') + '_side'] = 2
RETURN j.id AS junction, j.location AS location,
       COLLECT { MATCH (j)-[r:ROAD]-() UNWIND r.name AS street RETURN DISTINCT street ORDER BY street } AS streets
ORDER BY junction
