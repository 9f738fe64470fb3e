// Where two strategies agree: the junctions that both put on the top separator.
// Result kinds: order, separator
// In Neo4j Browser, first run  :param {network: 'demo', result: 'fcs', other: 'flow'}
MATCH (j:Junction {network: $network})
WHERE j[replace($result, '-', '_') + '_side'] = 2 AND j[replace($other, '-', '_') + '_side'] = 2
RETURN j.id AS junction, j.location AS location
ORDER BY junction
